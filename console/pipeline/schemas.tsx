import type { VNode } from 'preact';
import type { SchemaVersion } from '../../lib/intake/schemas/versions.ts';
import { useAnswer } from '../api/use-answer.ts';
import { count, counted, dateTime } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { State, When } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { PagedTable, Table } from '../parts/table.tsx';
import { link, param } from '../shell/router.ts';

export function Schemas(): VNode {
  const asked = useAnswer('GET /schemas');
  const [source, stream] = [param('source'), param('stream')];
  return (
    <>
      {source && stream && <Versions source={source} stream={stream} />}
      <Card
        title="Schemas"
        about="The fields that each stream has been seen with. A new version means that they drifted."
      >
        <Loaded asked={asked}>
          {({ schemas }) => (
            <Table
              label="Streams"
              rows={schemas.toSorted((a, b) => b.version - a.version)}
              empty={<Empty title="No stream has been seen" />}
              columns={[
                [
                  'Stream',
                  ({ source, stream }) => (
                    <a href={link('/pipeline', { tab: 'schemas', source, stream })}>
                      {source} / {stream}
                    </a>
                  ),
                ],
                ['Version', ({ version }) => version, 'number'],
                ['Fields', ({ fields }) => count(fields.length), 'number'],
                ['Since', ({ created_at }) => <When at={created_at} />],
                ['Last change', (schema) => <Changes {...schema} most={3} />, 'wide'],
              ]}
            />
          )}
        </Loaded>
      </Card>
    </>
  );
}

function Versions({ source, stream }: { source: string; stream: string }): VNode {
  return (
    <Card
      title={`${source} / ${stream}`}
      actions={
        <a class="button" href={link('/pipeline', { tab: 'schemas' })}>
          Close
        </a>
      }
    >
      <PagedTable
        label="Versions"
        route="GET /schemas/{source}/{stream}"
        params={{ source, stream }}
        of="versions"
        limit={10}
        columns={[
          ['Version', ({ version }) => version],
          ['Since', ({ created_at }) => dateTime(created_at)],
          [
            'Changes',
            (schema) => (
              <>
                <Changes {...schema} />
                <details>
                  <summary>{counted(schema.fields.length, 'field')}</summary>
                  <div class="chips">
                    {schema.fields.map(({ field, types }) => (
                      <code key={field}>
                        {field}: {types.join(' or ')}
                      </code>
                    ))}
                  </div>
                </details>
              </>
            ),
            'wide',
          ],
        ]}
      />
    </Card>
  );
}

function Changes({ version, changes, most = changes.length }: SchemaVersion & { most?: number }): VNode {
  if (version === 1) return <span class="muted">As first seen</span>;
  return (
    <div class="stack tight">
      {changes.slice(0, most).map(({ change, field, from, to }) => (
        <span key={field}>
          <State is={change} /> <code>{field}</code>{' '}
          {change === 'retyped' && `from ${from?.join(' or ')} to ${to?.join(' or ')}`}
        </span>
      ))}
      {changes.length > most && <small>and {count(changes.length - most)} more</small>}
    </div>
  );
}
