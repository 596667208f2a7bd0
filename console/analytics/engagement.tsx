import type { VNode } from 'preact';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { useAnswer } from '../api/use-answer.ts';
import { type Bar, Bars } from '../charts/bars.tsx';
import { count, percent, words } from '../format.ts';
import { SegmentFilter } from '../parts/fields.tsx';
import { Card, Figures } from '../parts/layout.tsx';
import { param } from '../shell/router.ts';
import { GroupLink } from './group-link.tsx';
import { rangeWords } from './period.tsx';
import { ScoreNow, WhenScored } from './scoring.tsx';

const SETTINGS = `engagement:
  event: Video Watched
  duration: properties.seconds`;

export function Engagement(): VNode {
  const asked = useAnswer('GET /engagement', { query: { segment: param('segment'), top: 10, rules: true } });
  return (
    <WhenScored title="Engagement" asked={asked} settings={SETTINGS}>
      {({ period, profiles, events, duration, quartiles, groups, levels, categories, rules }) => {
        const bar = (kind: string, value: string, size: number, where?: Rule): Bar => ({
          name: (
            <GroupLink title={`${kind}: ${words(value)}`} where={where} size={size}>
              {words(value)}
            </GroupLink>
          ),
          size,
          shown: `${count(size)} · ${percent(size / (profiles || 1))}`,
        });
        return (
          <>
            <Card
              title="Engagement"
              about={`${rangeWords({ from: period.first_day, to: period.last_day })}, as of the last hourly scoring. Durations are in the events' own unit.`}
              actions={
                <>
                  <SegmentFilter />
                  <ScoreNow />
                </>
              }
            >
              <Figures
                figures={[
                  [
                    'Active people',
                    <GroupLink key="active" title="Active people" where={rules?.profiles} size={profiles}>
                      {count(profiles)}
                    </GroupLink>,
                  ],
                  ['Events', count(events)],
                  ['Total duration', count(duration)],
                  ['Median duration', count(quartiles?.median), param('segment') && 'Of everyone'],
                ]}
              />
            </Card>
            <div class="tiles">
              <Card title="Groups" about="By how long and how often they were active.">
                <Bars bars={groups.map((row) => bar('Engagement', row.group, row.profiles, row.rules?.profiles))} />
              </Card>
              <Card title="Activity" about="By the number of active days.">
                <Bars bars={levels.map((row) => bar('Activity', row.level, row.profiles, row.rules?.profiles))} />
              </Card>
              <Card title="Favourite categories" about="Where each spent the most time.">
                <Bars
                  bars={categories
                    .filter(({ favourite_of }) => favourite_of > 0)
                    .map((row) => bar('Favourite category', row.category, row.favourite_of, row.rules?.favourite_of))}
                />
              </Card>
            </div>
          </>
        );
      }}
    </WhenScored>
  );
}
