import type { Profile } from '../../../pipeline/profiles/read.ts';
import { clientOf, type Target } from '../../client/target.ts';
import type { DemoDelivery } from '../../demo/receiver.ts';
import { DEMO_TENANT } from '../../demo/setup.ts';
import { CAST, VISITOR } from '../../demo/shop/story.ts';
import { nameOf, printable, profilesText, statusText } from '../print.ts';

export type Tell = (text: string) => void;

export interface Commentary {
  onDelivery(delivery: DemoDelivery): void;
  onLoaded(): void;
  warn: Tell;
}

const NAMES_SHOWN = 3;

/**
 * Reports deliveries and warnings as they happen, except while the demo loads. Of the load's many deliveries, only
 * those of the story's people are shown, afterwards. The load's deliberate mistakes are left for the accounts and the
 * console to show.
 */
export function demoCommentary(tell: Tell, { isLoading }: { isLoading: boolean }): Commentary {
  const heldBack: DemoDelivery[] = [];
  return {
    onDelivery(delivery) {
      if (!isLoading) tell(deliveryText(delivery));
      else if (delivery.data.profiles?.some(isOfCast)) heldBack.push(delivery);
    },
    onLoaded() {
      isLoading = false;
      for (const delivery of heldBack) tell(deliveryText(delivery));
    },
    warn(text) {
      if (!isLoading || !/Records quarantined|Webhook refused \(demo\/billing\)/.test(text)) console.error(text);
    },
  };
}

/** What became of the three people whose webhooks were troublesome, and of every record. */
export async function storyText(target: Target): Promise<string> {
  const api = clientOf(target, DEMO_TENANT);
  const find = async (query: Record<string, string>): Promise<Profile[]> =>
    (await api('GET /profiles', { query })).profiles;
  const cast = await Promise.all(CAST.map((email) => find({ email })));
  const [visitor] = await find({ anonymous_id: VISITOR });
  return [
    `\nThree of its customers. Maya's address came spelt three ways, and Jonas's refund came before his order.`,
    profilesText(cast.flat()),
    ...(visitor ? [`An anonymous page view joined the profile of ${nameOf(visitor)} at login.`] : []),
    `\n${statusText(await api('GET /status'))}`,
  ].join('\n');
}

function isOfCast({ traits }: Pick<Profile, 'traits'>): boolean {
  return CAST.includes(String(traits.email));
}

function deliveryText({ id, type, data: { segment, profiles = [] } }: DemoDelivery): string {
  const names = [...profiles.filter(isOfCast), ...profiles.filter((profile) => !isOfCast(profile))].map(nameOf);
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
  const about = segment ? ` ${printable(segment)}, for ${names.slice(0, NAMES_SHOWN).join(', ')}${more}` : '';
  return `Signed delivery ${id} arrived: ${type}${about}`;
}
