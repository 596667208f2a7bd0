import type { VNode } from 'preact';
import { SegmentFilter } from '../parts/fields.tsx';
import { Page, Tabs } from '../parts/layout.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { param, setParams } from '../shell/router.ts';
import { isAdmin } from '../tenant.ts';
import { Duplicates } from './duplicates.tsx';
import { Erasures } from './erasures.tsx';
import { PEOPLE } from './people.tsx';

export function Customers(): VNode {
  return (
    <Page title="Customers" about="One profile for each person, from all your sources.">
      <Tabs
        tabs={{
          people: ['People', Search],
          duplicates: ['Likely duplicates', Duplicates],
          erasures: ['Erasures', Erasures],
        }}
      />
    </Page>
  );
}

function Search(): VNode {
  const [q, segment] = [param('q'), param('segment')];
  return (
    <section class="card" aria-label="People">
      <search class="row">
        <input
          class="grow"
          type="search"
          aria-label="Search people"
          placeholder={
            isAdmin() ? 'Name, email, phone, order number or id' : 'Name, order number, or a whole email, phone or id'
          }
          value={q}
          onInput={(event) => setParams({ q: event.currentTarget.value })}
        />
        <SegmentFilter />
      </search>
      <PagedTable
        {...PEOPLE}
        route="GET /profiles"
        query={{ q: q.trim(), segment }}
        of="profiles"
        empty={
          q || segment ? (
            <Empty title="Nobody matches">
              {isAdmin()
                ? 'Try the start of a name or an email, four digits of a phone, or an order number.'
                : 'Try the start of a name, an order number, or all of an email or a phone.'}
            </Empty>
          ) : (
            <Empty title="No people yet">They appear when a source's first records are loaded.</Empty>
          )
        }
      />
    </section>
  );
}
