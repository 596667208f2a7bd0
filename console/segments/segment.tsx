import type { VNode } from 'preact';
import type { SegmentSummary } from '../../lib/activation/segments/states.ts';
import type { Answer } from '../../lib/app/client/typed.ts';
import { downloadSegment } from '../api/download.ts';
import { type AnswerState, useAnswer } from '../api/use-answer.ts';
import { Chart } from '../charts/chart.tsx';
import { PEOPLE } from '../customers/people.tsx';
import { count, people, readable, shortCount, shortDate } from '../format.ts';
import { Action } from '../parts/actions.tsx';
import { Card, Page } from '../parts/layout.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { editorLink } from './builder-link.ts';
import { Dependents } from './dependents.tsx';
import { RuleWords } from './rule-words.tsx';
import { Copy, Delete, Rename } from './segment-actions.tsx';
import { SentTo } from './sent-to.tsx';
import { useSegmentTitle } from './titles.tsx';

type Of = { segment: SegmentSummary };
type Sizes = Answer<'GET /segments/{name}/history'>;

export function SegmentPage({ name }: { name: string }): VNode {
  const asked = useAnswer('GET /segments/{name}', { params: { name }, everySeconds: 3 });
  const sizes = useAnswer('GET /segments/{name}/history', { params: { name }, skip: !asked.answer, everySeconds: 3 });
  const titleOf = useSegmentTitle();
  return (
    <Page
      back={['Segments', '/segments']}
      title={asked.answer?.title ?? titleOf(name)}
      about={asked.answer?.description}
      actions={asked.answer && <Actions segment={asked.answer} />}
    >
      <Loaded asked={asked}>
        {(segment) => (
          <>
            {segment.status === 'pending' && (
              <p class="notice busy" role="status">
                Its members are being worked out.
              </p>
            )}
            {segment.error && (
              <p class="notice warn">Its members stay as they are until its rule is mended. {causeOf(segment.error)}</p>
            )}
            <div class="columns">
              <Size size={segment.size} asked={sizes} />
              <div class="stack">
                <Card title="Rule" about={segment.origin === 'configured' && 'Set in tributary.yml.'}>
                  <RuleWords rule={segment.where} />
                </Card>
                <SentTo segment={segment} />
                {segment.dependents.segments.length > 0 && (
                  <Card title="What depends on it">
                    <Dependents users={segment.dependents} />
                  </Card>
                )}
              </div>
            </div>
            <Card title="Members">
              <Loaded asked={sizes}>
                {({ history }) => (
                  // The key reloads the members when today's entries or exits change, which they do even if the size
                  // stays the same.
                  <PagedTable
                    key={JSON.stringify(history.at(-1))}
                    route="GET /segments/{name}/members"
                    params={{ name }}
                    {...PEOPLE}
                    of="profiles"
                    empty={<Empty title="Nobody is in it now" />}
                  />
                )}
              </Loaded>
            </Card>
          </>
        )}
      </Loaded>
    </Page>
  );
}

/**
 * Why a segment is frozen. The API locates a fault in the rule by a path, so the user is sent to the editor, which
 * shows the place.
 */
function causeOf(error: string): string {
  if (!error.startsWith('where')) return readable(error);
  return 'It names a segment or a field that no longer exists. Edit it to see which.';
}

function Actions({ segment }: Of): VNode {
  const { name, title, origin } = segment;
  const file = title.replace(/[\\/:*?"<>|]/g, '_');
  return (
    <>
      <Action
        label="Download CSV"
        work={() => downloadSegment(name, file).then(() => `${file}.csv has been downloaded.`)}
      />
      {origin === 'saved' && (
        <>
          <a class="button" href={editorLink(name)}>
            Edit
          </a>
          <Rename segment={segment} />
        </>
      )}
      <Copy segment={segment} />
      {origin === 'saved' && <Delete segment={segment} />}
    </>
  );
}

function Size({ size, asked }: { size: number; asked: AnswerState<Sizes> }): VNode {
  return (
    <Card title={people(size)} about="Its size at the end of each day, since it was first worked out.">
      <Loaded asked={asked}>
        {({ history }) =>
          history.length === 0 ? (
            <Empty title="No history yet" />
          ) : (
            <Chart
              label="Size by day"
              kind={history.length < 8 ? 'columns' : 'line'}
              names={history.map(({ day }) => shortDate(day))}
              series={[{ name: 'People', values: history.map(({ size }) => size) }]}
              format={(value) => count(value)}
              formatTick={shortCount}
            />
          )
        }
      </Loaded>
    </Card>
  );
}
