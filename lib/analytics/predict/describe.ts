import type { Decimal } from '../../core/values/decimal.ts';
import type { Feature } from './features.ts';

/** Where a group of people stands on one feature. */
interface Trait extends Pick<Feature, 'of' | 'unit' | 'topic' | 'label'> {
  typical: number | Decimal | null;
  /** How far the group is from everyone's mean, in standard deviations. */
  distance: number;
}

const NOTABLE = 0.4;
const MOST_PHRASES = 3;

/** Describes what most sets a group apart, on up to three topics, each with the group's median. */
export function describeGroup(traits: Trait[]): string {
  const notable = traits
    .filter(({ distance }) => Math.abs(distance) >= NOTABLE)
    .sort((one, other) => Math.abs(other.distance) - Math.abs(one.distance));
  // Of people who never bought, it adds nothing to say that they spend little.
  const hasNone = (source: Feature['of']): boolean =>
    traits.every(({ of, unit, typical }) => of !== source || unit !== 'days' || typical === null);

  const phrases = new Map<string, string>();
  for (const trait of notable) {
    const [topic, phrase] = hasNone(trait.of) ? [trait.of, `no ${trait.of}`] : [trait.topic, phraseOf(trait)];
    if (phrase && !phrases.has(topic)) phrases.set(topic, phrase);
  }
  const text = [...phrases.values()].slice(0, MOST_PHRASES).join(', ') || 'close to the average';
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function phraseOf({ unit, label, typical, distance }: Trait): string | undefined {
  if (unit === 'money') return `${distance > 0 ? 'high' : 'low'} ${label} (${typical})`;
  if (unit === 'count' && typical === 0) return distance > 0 ? undefined : `no ${label}`;
  if (unit === 'count') return `${distance > 0 ? 'more' : 'fewer'} ${label} (${typical})`;
  if (typical === null) return undefined;
  return `${label} ${['today', 'yesterday'][Number(typical)] ?? `${typical} days ago`}`;
}
