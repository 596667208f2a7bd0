import { keepSecretStep, type SetUpStep, type StepContext } from './definition.ts';
import { isWebhook } from './load-webhook.ts';
import { type SourceSettings, sourceFor } from './registry.ts';

export const WAYS_IN = ['webhook', 'tracking', 'import', 'target', 'extract', 'stream'] as const;
export type WayIn = (typeof WAYS_IN)[number];

const STREAM_STEPS: SetUpStep[] = [
  {
    text: 'Have the provider write to the topic, stream or bus that this source names in tributary.yml.',
    lists_topics: true,
  },
  { text: 'Deploy. That adds the trigger, which starts at the oldest record.' },
];

const POSTING_STEPS: SetUpStep[] = [
  { text: 'Post one JSON object a request to the URL above.' },
  { text: 'Sign it as the source says in tributary.yml. The default is the Standard Webhooks scheme.' },
  keepSecretStep('the signing secret'),
];

export function takesWebhooks(settings: SourceSettings): boolean {
  return sourceFor(settings).webhook?.isGuarded?.(settings) || isWebhook(settings);
}

/** How a source's records arrive, or the main way if there are several. */
export function wayInOf(settings: SourceSettings, canExtract: boolean): WayIn {
  if (['kafka', 'kinesis', 'eventbridge'].some((stream) => stream in settings)) return 'stream';
  if (takesWebhooks(settings)) return 'webhook';
  return canExtract ? 'extract' : (sourceFor(settings).wayIn ?? 'stream');
}

/** What a user must do to connect the source. An extraction needs nothing beyond its settings. */
export function setUpOf(
  settings: SourceSettings,
  wayIn: WayIn,
  stack: StepContext,
): { topics: string[]; steps: SetUpStep[] } {
  if (wayIn === 'extract') return { topics: [], steps: [] };
  const { topics, steps } = sourceFor(settings);
  return {
    topics: topics?.(settings) ?? [],
    steps: wayIn === 'stream' ? STREAM_STEPS : (steps?.(stack) ?? POSTING_STEPS),
  };
}
