import type { VNode } from 'preact';
import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { count, money, percent, text, words } from '../format.ts';
import { Card, Facts } from '../parts/layout.tsx';

export function Scores({ scores: { predictions = {}, rfm, engagement } }: Pick<Profile, 'scores'>): VNode {
  const facts = [
    ...fact('Predicted value', predictions.lifetime_value, money),
    ...fact('Expected purchases', predictions.expected_purchases, (purchases) => count(purchases, 1)),
    ...fact('Still a customer', predictions.probability_alive, percent),
    ...fact('Cluster', predictions.cluster, text),
    ...fact('RFM group', rfm?.group, words),
    ...fact('Engagement', engagement?.group, words),
    ...fact('Favourite category', engagement?.favourite_category, text),
    ...Object.entries(predictions.propensity ?? {}).flatMap(([name, chance]) =>
      fact(`Chance: ${words(name).toLowerCase()}`, chance, percent),
    ),
    ...Object.entries(predictions.lookalike ?? {}).flatMap(([name, rank]) =>
      fact(`Looks like ${name}`, rank / 100, (share) => `More than ${percent(share)} of people`),
    ),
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

/** A line of the card, or none if the person does not have the score. */
function fact<Score>(
  title: string,
  score: Score | null | undefined,
  format: (score: Score) => string,
): [string, string][] {
  return score === undefined || score === null ? [] : [[title, format(score)]];
}
