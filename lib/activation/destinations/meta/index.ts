import { chosenAudience, findAudience, labelOf, yesOrNo } from '../ad-audiences.ts';
import type { Context, Destination } from '../destination.ts';
import { MATCH_FIELDS, matchKeys, NO_MATCH } from '../match-keys.ts';
import { graph } from './graph.ts';
import { metaRules } from './normalize.ts';
import { type MetaSettings, metaSettings } from './settings.ts';
import { type DataUse, MOST_LINES, sendUsers } from './users.ts';

interface Page {
  data: { id: string; name?: string; description?: string }[];
  paging?: { next?: string; cursors?: { after?: string } };
}

export const meta: Destination<MetaSettings, DataUse> = {
  title: 'Meta Custom Audiences',
  settings: metaSettings,
  kind: 'audience',
  fields: MATCH_FIELDS,
  batchSize: () => MOST_LINES,
  target: (settings, segment) => `${settings.ad_account_id}/${chosenAudience(settings, segment)}`,

  prepare({ fields }, { limited_data_use }, country) {
    const keys = matchKeys(fields, metaRules, country);
    // A value of `limited_data_use` that cannot be read is taken as a yes, which is the stricter choice.
    const is_limited = limited_data_use || yesOrNo(fields.limited_data_use ?? false) !== false;
    return keys.length > 0 ? { keys, data: { is_limited } } : { rejected: NO_MATCH };
  },

  async check(context) {
    const account = context.settings.ad_account_id;
    await audiencesOf(context).next();
    const { tos_accepted } = await graph<{ tos_accepted?: Record<string, number> }>(context, 'GET', account, {
      fields: 'tos_accepted',
    });
    const reached = `The token reaches the audiences of ${account}`;
    return tos_accepted?.custom_audience_tos
      ? `${reached}.`
      : `${reached}, but Meta does not show its Custom Audience terms as accepted. Accept them in Ads Manager.`;
  },

  async open(segment, context) {
    const { ad_account_id, customer_file_source } = context.settings;
    const audience =
      (await findAudience(audiencesOf(context), segment, context)) ??
      (await graph<{ id: string }>(
        context,
        'POST',
        `${ad_account_id}/customaudiences`,
        {
          ...labelOf(segment, context),
          subtype: 'CUSTOM',
          customer_file_source,
        },
        { isOfAudience: true },
      ));
    return audience.id;
  },

  add: ({ audience, rows }, context) => sendUsers(context, 'POST', `${audience}/users`, rows),
  remove: ({ audience, rows }, context) => sendUsers(context, 'DELETE', `${audience}/users`, rows),

  deletion: {
    batchSize: MOST_LINES,
    /**
     * Address keys are left out: this call reaches every audience of the account, where a name and a postal code could
     * match someone else.
     */
    async request(rows, context) {
      const certain = rows.map((row) => ({ ...row, keys: row.keys.filter((key) => !key.startsWith('address:')) }));
      await sendUsers(context, 'DELETE', `${context.settings.ad_account_id}/usersofanyaudience`, certain);
    },
  },
};

async function* audiencesOf(context: Context<MetaSettings>): AsyncGenerator<Page['data'][number]> {
  const path = `${context.settings.ad_account_id}/customaudiences`;
  let after: string | undefined;
  do {
    const parameters = { fields: 'id,name,description', limit: '200', ...(after && { after }) };
    const { data, paging }: Page = await graph<Page>(context, 'GET', path, parameters);
    yield* data;
    after = paging?.next && paging.cursors?.after;
  } while (after);
}
