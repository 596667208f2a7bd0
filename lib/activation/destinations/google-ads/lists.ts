import { findAudience, labelOf } from '../ad-audiences.ts';
import { DeliveryError } from '../delivery-error.ts';
import type { Context } from '../destination.ts';
import { accountOf, dataManager } from './api.ts';
import type { GoogleAdsSettings } from './settings.ts';

interface UserList {
  id: string;
  displayName?: string;
  description?: string;
  membershipDuration?: string;
}

const DAY_SECONDS = 86_400;

export async function openList(segment: string, context: Context<GoogleAdsSettings>): Promise<string> {
  const { membership_days } = context.settings;
  const { name, description } = labelOf(segment, context);
  const list =
    (await findAudience(listsOf(context), segment, context)) ??
    (await userLists<UserList>(context, '', {
      displayName: name,
      description,
      membershipDuration: `${membership_days * DAY_SECONDS}s`,
      ingestedUserListInfo: {
        uploadKeyTypes: ['CONTACT_ID'],
        contactIdInfo: { dataSourceType: 'DATA_SOURCE_TYPE_FIRST_PARTY' },
      },
    }));

  // On a list that keeps members for less time than the settings say, they would drop out before they were sent again.
  const days = Number.parseFloat(list.membershipDuration ?? '') / DAY_SECONDS;
  if (days > 0 && days < membership_days) {
    const message = `List ${list.id} keeps members for ${days} days. Set membership_days to that, or lengthen it in Google Ads.`;
    throw new DeliveryError(message, { action: 'block' });
  }
  return list.id;
}

export async function* listsOf(context: Context<GoogleAdsSettings>): AsyncGenerator<UserList & { name?: string }> {
  type Page = { userLists?: UserList[]; nextPageToken?: string };
  let pageToken: string | undefined;
  do {
    const query = new URLSearchParams({ pageSize: '1000', ...(pageToken && { pageToken }) });
    const page = await userLists<Page>(context, `?${query}`);
    for (const list of page.userLists ?? []) yield { ...list, name: list.displayName };
    pageToken = page.nextPageToken;
  } while (pageToken);
}

function userLists<Body>(context: Context<GoogleAdsSettings>, query: string, body?: object): Promise<Body> {
  const { customer_id, login_customer_id } = context.settings;
  const headers = login_customer_id ? { 'login-account': resourceName(login_customer_id) } : undefined;
  return dataManager(context, `${resourceName(customer_id)}/userLists${query}`, { body, headers });
}

function resourceName(customerId: string): string {
  const { accountType, accountId } = accountOf(customerId);
  return `accountTypes/${accountType}/accounts/${accountId}`;
}
