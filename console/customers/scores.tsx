import type { VNode } from 'preact';
import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { count, money, percent, text, words } from '../format.ts';
import { Card, Facts } from '../parts/layout.tsx';

type Shown = [family: string, field: string, title: string, format: (value: never) => string];

const SHOWN: Shown[] = [
  ['predictions', 'lifetime_value', 'Predicted value', (value) => money(value)],
  ['predictions', 'expected_purchases', 'Expected purchases', (value) => count(value, 1)],
  ['predictions', 'probability_alive', 'Still a customer', (value) => percent(value)],
  ['predictions', 'cluster', 'Cluster', text],
  ['rfm', 'group', 'RFM group', words],
  ['engagement', 'group', 'Engagement', words],
  ['engagement', 'favourite_category', 'Favourite category', text],
];

export function Scores({ scores }: Pick<Profile, 'scores'>): VNode {
  const named = (field: string): [string, number][] => Object.entries(scores.predictions?.[field] ?? {});
  const facts: [string, string][] = [
    ...SHOWN.flatMap(([family, field, title, format]): [string, string][] => {
      const value = scores[family]?.[field] ?? undefined;
      return value === undefined ? [] : [[title, format(value as never)]];
    }),
    ...named('propensity').map(([name, chance]): [string, string] => [
      `Chance: ${words(name).toLowerCase()}`,
      percent(chance),
    ]),
    ...named('lookalike').map(([name, rank]): [string, string] => [
      `Looks like ${name}`,
      `More than ${percent(rank / 100)} of people`,
    ]),
  ];
  return (
    <Card title="Predictions">
      {facts.length > 0 ? (
        <Facts facts={facts} />
      ) : (
        <p class="muted">None yet. They need a purchase or an event, and come with the next fit.</p>
      )}
    </Card>
  );
}
