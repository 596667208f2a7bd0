import { z } from 'zod';
import { suggest } from '../../core/config/suggest.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { DeliveryError } from './delivery-error.ts';
import type { Context } from './destination.ts';
import { MATCH_FIELDS } from './match-keys.ts';
import { marketingSettings } from './settings.ts';

const AUDIENCE_ID = 'must be the id of an audience, in quotes';

/**
 * The settings that ad platforms share. `consentFields` are the fields that this platform takes besides identifiers.
 */
export function adSettings(consentFields: string[]) {
  const names = [...Object.keys(MATCH_FIELDS), ...consentFields];
  return {
    ...marketingSettings,
    // A misspelt consent field would be ignored, and send people who had said no.
    fields: marketingSettings.fields.superRefine((fields, context) => {
      for (const name of Object.keys(fields).filter((name) => !names.includes(name))) {
        const message = `is not a field of this destination. ${suggest(name, names)}`;
        context.addIssue({ code: 'custom', path: [name], message });
      }
    }),
    /** By segment, audiences that exist already. Any other segment has one made for it. */
    audience_ids: z.record(z.string(), z.string(AUDIENCE_ID).regex(/^\d+$/, AUDIENCE_ID)).default({}),
  };
}

interface Label {
  name: string;
  description: string;
}

/** The name and description that a segment's audience is given when it is made. */
export function labelOf(segment: string, { tenant, name }: Context<unknown>): Label {
  return {
    name: `${segment} (Tributary ${tenant}/${name})`,
    description: `Kept in step by Tributary: ${tenant}/${name}/${segment}`,
  };
}

/**
 * Finds a segment's audience among an account's. Either its name or its description is enough, so the other may be
 * edited.
 */
export async function findAudience<Audience extends Partial<Label> & { id: string }>(
  audiences: AsyncIterable<Audience>,
  segment: string,
  context: Context<{ audience_ids: Record<string, string> }>,
): Promise<Audience | undefined> {
  const chosen = chosenAudience(context.settings, segment);
  const { name, description } = labelOf(segment, context);
  for await (const audience of audiences) {
    if (chosen ? audience.id === chosen : audience.name === name || audience.description === description)
      return audience;
  }
  if (!chosen) return undefined;
  throw new DeliveryError(`The account has no audience ${chosen}. Correct audience_ids.${segment}, or remove it.`, {
    action: 'block',
  });
}

export function chosenAudience({ audience_ids }: { audience_ids: Record<string, string> }, segment: string): string {
  return lookUp(audience_ids, segment) ?? '';
}

/** A person's yes or no, however their source writes it. Undefined if it is neither. */
export function yesOrNo(value: unknown): boolean | undefined {
  const word = String(value).trim().toLowerCase();
  if (['true', 'yes', '1', 'granted', 'subscribed'].includes(word)) return true;
  return ['false', 'no', '0', 'denied', 'unsubscribed'].includes(word) ? false : undefined;
}
