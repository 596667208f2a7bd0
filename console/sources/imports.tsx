import type { VNode } from 'preact';
import type { ImportSummary } from '../../lib/pipeline/undo/import-history.ts';
import { count, readable } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { Badge, State, When } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { isAdmin } from '../tenant.ts';
import { UndoAction, UndoState } from './undo.tsx';

export function Imports({ source }: { source: string }): VNode {
  return (
    <Card title="Earlier imports">
      <PagedTable
        label="Imports"
        route="GET /imports"
        query={{ source, show: 'started' }}
        of="imports"
        limit={5}
        everySeconds={3}
        empty={<Empty title="No file has been imported" />}
        columns={[
          [
            'File',
            ({ file, error }) => (
              <>
                {file}
                <small>{error && readable(error.message)}</small>
              </>
            ),
            'wide',
          ],
          ['When', ({ created_at }) => <When at={created_at} />],
          ['Status', (imported) => <Standing imported={imported} />],
          ['Loaded', (imported) => countOf(imported, 'loaded'), 'number'],
          ['Duplicates', (imported) => countOf(imported, 'duplicate'), 'number'],
          ['Rejected', (imported) => countOf(imported, 'quarantined'), 'number'],
          ['Put right', (imported) => <Remedies key={imported.id} imported={imported} />],
        ]}
      />
    </Card>
  );
}

function Standing({ imported: { status, undo, records } }: { imported: ImportSummary }): VNode {
  if (undo) return <UndoState undo={undo} records={records} />;
  if (status !== 'succeeded') return <State is={status} />;
  if (records.pending > 0) return <Badge tone="busy">{count(records.pending)} still loading</Badge>;
  if (records.quarantined === 0) return <State is={status} />;
  return records.quarantined === records.received ? (
    <Badge tone="bad">All rejected</Badge>
  ) : (
    <Badge tone="warn">Some rejected</Badge>
  );
}

function Remedies({ imported }: { imported: ImportSummary }): VNode | null {
  const { id, source, file, status, records, undo } = imported;
  if (records.received === 0 || status === 'queued' || status === 'running') return null;
  return (
    <div class="row">
      <UndoAction params={{ source, id }} noun="import" name={file} undo={undo} records={records} />
      {isAdmin() && !undo && (
        <a href={link(at`/sources/${source}`, { replace: id })}>Import again with another mapping</a>
      )}
    </div>
  );
}

function countOf({ records, undo }: ImportSummary, outcome: 'loaded' | 'duplicate' | 'quarantined'): string {
  return count(records.received > 0 && undo?.status !== 'undone' ? records[outcome] : null);
}
