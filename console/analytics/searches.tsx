import type { VNode } from 'preact';
import type { Answer } from '../../lib/app/client/typed.ts';
import { useAnswer } from '../api/use-answer.ts';
import { type Bar, Bars } from '../charts/bars.tsx';
import { Chart } from '../charts/chart.tsx';
import { count, month, people, shortCount } from '../format.ts';
import { Filter, SegmentFilter } from '../parts/fields.tsx';
import { Card } from '../parts/layout.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { param } from '../shell/router.ts';
import { GroupLink } from './group-link.tsx';
import { ScoreNow, WhenScored } from './scoring.tsx';

type Searchers = Pick<Answer<'GET /searches/trends'>, 'profiles' | 'rules'>;

const SETTINGS = `searches:
  event: Searched
  keyword: properties.query`;

function bar(name: string, title: string, { profiles, rules }: Searchers): Bar {
  return {
    name: (
      <GroupLink title={title} where={rules?.profiles} size={profiles}>
        {name}
      </GroupLink>
    ),
    size: profiles,
    shown: count(profiles),
  };
}

export function Searches(): VNode {
  const query = { segment: param('segment'), top: 10, rules: true };
  const chosen = useAnswer('GET /searches', { query: { month: param('month'), ...query } });
  // Early in a month nobody may have searched yet, and then the last month in which anyone did is shown.
  const latest = !param('month') && chosen.answer?.keywords.length === 0 && chosen.answer.months.at(-1)?.month;
  const earlier = useAnswer('GET /searches', { query: { month: latest || '', ...query }, skip: !latest });
  const asked = latest ? earlier : chosen;
  return (
    <WhenScored title="Searches" asked={asked} settings={SETTINGS}>
      {({ month: shown, months, keywords, categories }) => {
        const before = months.findLast((other) => other.month < shown)?.month;
        const searchers = months.find((one) => one.month === shown);
        const choices = [...new Set([...months.map((one) => one.month), shown])].sort();
        return (
          <>
            <Card
              title="People who searched"
              about={
                <>
                  <GroupLink
                    title={`Searched in ${month(shown)}`}
                    where={searchers?.rules?.profiles}
                    size={searchers?.profiles}
                  >
                    {people(searchers?.profiles ?? 0)}
                  </GroupLink>{' '}
                  in {month(shown)}, as of the last hourly scoring.
                </>
              }
              actions={
                <>
                  <SegmentFilter />
                  <Filter
                    name="month"
                    label="Month"
                    fallback={shown}
                    options={choices.map((one) => [one, month(one)])}
                  />
                  <ScoreNow />
                </>
              }
            >
              {months.length === 0 ? (
                <Empty title="Nobody has searched" />
              ) : (
                <Chart
                  label="People who searched, by month"
                  kind="columns"
                  height={180}
                  names={months.map((one) => month(one.month))}
                  series={[{ name: 'People', values: months.map(({ profiles }) => profiles) }]}
                  format={(value) => count(value)}
                  formatTick={shortCount}
                />
              )}
            </Card>
            <div class="tiles">
              <Card title="Top keywords" about={`What each person searched for most in ${month(shown)}.`}>
                <Bars
                  bars={keywords.map((row) =>
                    bar(row.keyword, `Searched most for ${row.keyword} in ${month(shown)}`, row),
                  )}
                />
              </Card>
              <Card title="Categories" about="Those keywords, by category.">
                <Bars
                  bars={categories.map((row) =>
                    bar(row.category, `Searched most for the category ${row.category} in ${month(shown)}`, row),
                  )}
                />
              </Card>
              {before && <Trends from={before} to={shown} />}
            </div>
          </>
        );
      }}
    </WhenScored>
  );
}

function Trends({ from, to }: { from: string; to: string }): VNode {
  const asked = useAnswer('GET /searches/trends', {
    query: { from, to, segment: param('segment'), top: 10, rules: true },
  });
  return (
    <Card
      title="Changes of interest"
      about={
        asked.answer && (
          <>
            Of the{' '}
            <GroupLink
              title={`Searched in ${month(from)} and ${month(to)}`}
              where={asked.answer.rules?.profiles}
              size={asked.answer.profiles}
            >
              {people(asked.answer.profiles)}
            </GroupLink>{' '}
            who also searched in {month(from)}.
          </>
        )
      }
    >
      <Loaded asked={asked}>
        {({ transitions }) => (
          <Bars
            bars={transitions.map((row) => {
              const { from_category: before, to_category: after, trend } = row;
              // Two keywords with no category may have nothing in common.
              const same = trend === 'unknown' ? `Another ${after} keyword` : `Stayed with ${after}`;
              const name = before === after ? same : `${before} → ${after}`;
              return bar(name, `${name}, ${month(from)} to ${month(to)}`, row);
            })}
          />
        )}
      </Loaded>
    </Card>
  );
}
