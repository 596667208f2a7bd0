import type { VNode } from 'preact';
import type { QueuedMatch } from '../../lib/pipeline/matching/queue.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { ago, people, percent, personName, text, words } from '../format.ts';
import { Action, type ActionMessage } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { Badge, PersonLink } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { Paged, Table } from '../parts/table.tsx';
import { decide } from './decide.ts';

const COMPARED = ['email', 'phone', 'address', 'postal_code', 'city', 'company'];

export function Duplicates(): VNode {
  const search = useAnswer('GET /matches', { query: { limit: 1 }, everySeconds: 10 }).answer?.search;
  const start = (): Promise<string> => api('POST /matches/search').then(() => 'The search has started.');
  return (
    <>
      <div class="row apart">
        <p class="muted">
          Pairs that share no identifier, and look like one person.{' '}
          {search &&
            (search.error ?? `The last search compared ${people(search.profiles)}, ${ago(search.finished_at)}.`)}
        </p>
        <Action label="Search again" work={start} />
      </div>
      <Paged key={search?.finished_at} route="GET /matches" of="matches" limit={10}>
        {(matches) =>
          matches.length > 0 ? (
            matches.map((match) => <Pair key={match.id} match={match} />)
          ) : (
            <div class="card">
              <Empty title="Nothing awaits review" />
            </div>
          )
        }
      </Paged>
    </>
  );
}

function Pair({ match: { id, probability, profiles, fields } }: { match: QueuedMatch }): VNode {
  const body = { version: profiles[0]?.version, other_version: profiles[1]?.version };
  const review = (verdict: 'accept' | 'reject', said: string) => (): Promise<ActionMessage> =>
    decide(api(`POST /matches/{id}/${verdict}`, { params: { id }, body }), said);
  const compared = COMPARED.filter((trait) => profiles.some(({ traits }) => traits[trait]));
  return (
    <Card
      title={profiles.map(personName).join(' and ')}
      about={`${percent(probability, 1)} likely to be one person`}
      actions={
        <>
          <Action label="Different people" work={review('reject', 'They will be kept apart.')} />
          <Action
            label="Merge"
            kind="primary"
            work={review('accept', 'They are now one profile. Undo is on its page, under Decisions.')}
          />
        </>
      }
    >
      <Table
        label={`What is known of ${profiles.map(personName).join(' and ')}`}
        rows={profiles}
        columns={[
          ['Name', (person) => <PersonLink person={person} />],
          ...compared.map((trait): [string, (person: (typeof profiles)[number]) => string] => [
            words(trait),
            ({ traits }) => text(traits[trait]),
          ]),
        ]}
      />
      <div class="chips">
        {fields
          .filter(({ weight }) => weight !== 0)
          .map(({ field, level, weight, is_conflict }) => (
            <Badge key={field} tone={is_conflict ? 'bad' : weight > 0 ? 'good' : 'warn'}>
              {words(field)}: {is_conflict ? 'conflict' : level.replaceAll('_', ' ')}
            </Badge>
          ))}
      </div>
    </Card>
  );
}
