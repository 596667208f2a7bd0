import type { VNode } from 'preact';
import type { Answer } from '../../lib/app/client/typed.ts';
import { GroupLink } from '../analytics/group-link.tsx';
import { MissingRates } from '../analytics/left-out.tsx';
import { rangeWords } from '../analytics/period.tsx';
import { useAnswer } from '../api/use-answer.ts';
import { count, counted, money } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { Change } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { Table } from '../parts/table.tsx';
import type { Query } from '../paths.ts';

type Report = Answer<'GET /reports/products'>;

const nameOf = ({ title, product }: Report['products'][number]): string => title ?? product ?? 'Unnamed product';

function salesOf({ net_sales, units, units_missing_value: unvalued }: Report['products'][number]): VNode {
  return (
    <>
      {money(unvalued < units ? net_sales : null)}
      {unvalued > 0 && <small>{counted(unvalued, 'unit')} of unknown value</small>}
    </>
  );
}

export function TopProducts({ scope: { by: _, ...scope } }: { scope: Query }): VNode {
  const asked = useAnswer('GET /reports/products', { query: { ...scope, limit: 6, show: 'sold', rules: true } });
  return (
    <Card
      title="Top products"
      about="Buyers leave out guests, cancelled orders and lines that were taken off an order."
    >
      <Loaded asked={asked}>
        {(report) => (
          <>
            <Table
              label="Products by net sales"
              rows={report.products}
              empty={<Empty title="No products were sold in this period" />}
              columns={[
                ['Product', nameOf, 'wide'],
                ['Units', ({ units }) => count(units), 'number'],
                [
                  'Buyers',
                  (row) => (
                    <GroupLink
                      title={`Bought ${nameOf(row)}, ${rangeWords(report)}`}
                      where={row.rules?.customers}
                      size={row.customers}
                    >
                      {count(row.customers)}
                    </GroupLink>
                  ),
                  'number',
                ],
                ['Net sales', salesOf, 'number'],
                ['Change', ({ change }) => <Change by={change} />, 'number'],
              ]}
            />
            <MissingRates orders={report.orders_missing_rate} />
          </>
        )}
      </Loaded>
    </Card>
  );
}
