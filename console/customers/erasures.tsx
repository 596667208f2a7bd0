import type { VNode } from 'preact';
import type { Answer } from '../../lib/app/client/typed.ts';
import { api } from '../api/request.ts';
import { counted, dateTime, readable, tally, words } from '../format.ts';
import { DialogAction } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { Badge, State } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';

type ErasureView = Answer<'GET /erasures/{id}'>;

export function Erasures(): VNode {
  return (
    <Card title="Erasures" about="Each leaves a receipt of what it removed, which names nobody.">
      <PagedTable
        label="Requests for erasure"
        route="GET /erasures"
        of="erasures"
        everySeconds={3}
        empty={<Empty title="Nobody has been erased">Erase a person from their profile.</Empty>}
        columns={[
          [
            'Asked',
            ({ requested_at, id }) => (
              <>
                {dateTime(requested_at)}
                <small>{id}</small>
              </>
            ),
          ],
          [
            'Reason',
            ({ reason, source }) => (
              <>
                {words(reason)}
                {source && <small>{source}</small>}
              </>
            ),
          ],
          [
            'Status',
            ({ status, phase, warning, reached_nobody, error }) => (
              <>
                {reached_nobody || warning ? (
                  <Badge tone="warn">{reached_nobody ? 'Nobody erased' : 'Ended with a warning'}</Badge>
                ) : (
                  <State is={error ? 'retrying' : status} />
                )}
                {phase && <small>{words(phase)}</small>}
              </>
            ),
          ],
          [
            'Receipt',
            (erasure) =>
              erasure.status === 'awaiting_approval' ? <Decision {...erasure} /> : <Receipt {...erasure} />,
            'wide',
          ],
        ]}
      />
    </Card>
  );
}

const RECEIPT: Record<string, [one: string, many?: string]> = {
  profiles: ['profile'],
  identifiers: ['identifier'],
  records: ['record'],
  records_masked: ['record masked', 'records masked'],
  orders_kept: ['order kept with no name', 'orders kept with no name'],
  identifiers_left_to_others: ['identifier left to others', 'identifiers left to others'],
  values_only: ['value masked', 'values masked'],
  dead_letters: ['dead letter'],
  raw_files: ['raw file'],
  files_unreadable: ['unreadable file'],
  old_versions: ['old version'],
  queues: ['queued message'],
  uploads: ['upload'],
  exports: ['export'],
  lake: ['file of the lake', 'files of the lake'],
  spark_jobs: ['Spark job'],
  spark_tables: ['table format'],
};

/** A receipt in words. `profiles_changed` is left out, since the erasure's warning tells of it. */
function receiptText({ profiles_changed: _, ...receipt }: ErasureView['receipt']): string {
  const known = Object.entries(RECEIPT).map(([name, nouns]) => receipt[name] && counted(receipt[name], ...nouns));
  const others = tally(Object.fromEntries(Object.entries(receipt).filter(([name]) => !(name in RECEIPT))));
  return [...known, others].filter(Boolean).join(', ');
}

function Receipt({ status, receipt, error, warning, waiting_for }: ErasureView): VNode {
  return (
    <>
      {status === 'declined' ? 'Nothing was erased.' : readable(error ?? warning ?? receiptText(receipt))}
      {warning && <small>{receiptText(receipt)}</small>}
      {waiting_for.length > 0 && <small>Waiting for {waiting_for.join(', ')}</small>}
    </>
  );
}

function Decision({ id, source }: ErasureView): VNode {
  return (
    <span class="chips">
      <DialogAction
        label="Approve"
        kind="danger"
        title={`Erase every customer of ${source}`}
        confirm="Erase for good"
        work={() => api('POST /erasures/{id}/approve', { params: { id } }).then(() => 'The erasure has started.')}
      >
        <p>
          Shopify asks for this after an app is uninstalled. It removes everyone from the records that this source had
          by then. Sales totals stay, with no names.
        </p>
        <label class="choice">
          <input type="checkbox" required /> <span>I understand that it cannot be undone.</span>
        </label>
      </DialogAction>
      <DialogAction
        label="Decline"
        title={`Keep the customers of ${source}`}
        confirm="Decline erasure"
        work={() => api('POST /erasures/{id}/decline', { params: { id } }).then(() => 'The erasure was declined.')}
      >
        <p>
          Decline if the shop is still yours and only its app was replaced. This request cannot be approved afterwards.
        </p>
      </DialogAction>
    </span>
  );
}
