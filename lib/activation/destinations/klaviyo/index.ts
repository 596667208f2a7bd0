import { DeliveryError } from '../delivery-error.ts';
import type { Destination } from '../destination.ts';
import { type Fields, prepareContact } from '../email-platforms.ts';
import { dataOf, type KlaviyoContext, type Resource, readAll, send } from './api.ts';
import { IMPORT_LIMIT, importOutcome, runningImports, startImports } from './imports.ts';
import {
  DELETION_GAP_SECONDS,
  deleteProfiles,
  REMOVAL_LIMIT,
  REPEAT,
  repeatRemoval,
  startRemoval,
} from './removals.ts';
import { type KlaviyoSettings, klaviyoSettings } from './settings.ts';

/** Klaviyo takes 100 KB for a profile. The margin is for the email address and the JSON around the fields. */
const MOST_FIELD_BYTES = 99_000;

export const klaviyo: Destination<KlaviyoSettings, Fields> = {
  title: 'Klaviyo lists',
  settings: klaviyoSettings,
  kind: 'audience',
  fields: { email: 'email', first_name: 'first_name', last_name: 'last_name' },
  batchSize: (_settings, change) => (change === 'entered' ? IMPORT_LIMIT.items : REMOVAL_LIMIT),
  target: (settings, segment) => `klaviyo ${listName(settings, segment)}`,

  prepare: (member) =>
    Buffer.byteLength(JSON.stringify(member.fields)) > MOST_FIELD_BYTES
      ? { rejected: 'The fields are over the 100 KB that Klaviyo takes for a profile.' }
      : prepareContact(member),

  async check(account) {
    const { segments } = account.settings;
    await runningImports(account);
    let found = 0;
    for (const segment of segments) if (await findList(segment, account)) found++;
    return `The key can read Klaviyo's lists and profiles. Lists found: ${found}. To be made: ${segments.length - found}.`;
  },

  open: async (segment, account) => (await findList(segment, account)) ?? createList(segment, account),
  add: startImports,
  remove: startRemoval,
  pollSeconds: 30,
  poll: (job, { rows }, account) => (job.startsWith(REPEAT) ? repeatRemoval : importOutcome)(job, rows, account),
  deletion: { batchSize: 1, gapSeconds: DELETION_GAP_SECONDS, request: deleteProfiles },
};

function listName({ list_prefix }: KlaviyoSettings, segment: string): string {
  return list_prefix + segment;
}

async function findList(segment: string, account: KlaviyoContext): Promise<string | undefined> {
  const name = listName(account.settings, segment);
  const query = { filter: `equals(name,${JSON.stringify(name)})` };
  const [list, twin] = await readAll(account, { path: 'lists', query, scope: 'lists:read' });
  if (twin)
    throw new DeliveryError(`Klaviyo has several lists named "${name}". Rename all but one.`, { action: 'block' });
  return list?.id;
}

async function createList(segment: string, account: KlaviyoContext): Promise<string> {
  const data = { type: 'list', attributes: { name: listName(account.settings, segment) } };
  const answer = await send<Resource>(account, {
    method: 'POST',
    path: 'lists',
    data,
    scope: 'lists:write',
    allow: [400],
  });
  if (answer.ok) return dataOf(answer).id;
  throw new DeliveryError(`Klaviyo would not make the list "${data.attributes.name}". Make it there.`, {
    action: 'block',
  });
}
