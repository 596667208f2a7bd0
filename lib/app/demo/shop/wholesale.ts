import { DAY_MS } from '../../../core/values/time.ts';
import { longId } from '../../../sources/salesforce/ids.ts';
import { iso, type World } from './calendar.ts';
import type { Shopper } from './people.ts';
import type { ShopRecord } from './records.ts';

export interface CrmRow {
  Id: string;
  SystemModstamp: string;
  [field: string]: unknown;
}

/** The rows of a Salesforce org, by object. */
export type Org = Record<'Account' | 'Contact' | 'Opportunity' | 'Case', CrmRow[]>;

const NAMES = [
  'Copper Kettle',
  'Blue Heron',
  'Little Wren',
  'Paper Lantern',
  'Old Mill',
  'Quiet Fox',
  'Harbour Light',
  'Two Spoons',
  'Morning Moth',
];
const TRADES = [
  { kind: 'Café', Industry: 'Food & Beverage', Title: 'Owner' },
  { kind: 'Hotel', Industry: 'Hospitality', Title: 'Food and beverage manager' },
  { kind: 'Grocers', Industry: 'Retail', Title: 'Buyer' },
  { kind: 'Bakery', Industry: 'Food & Beverage', Title: 'General manager' },
] as const;
const DEALS = ['opening order', 'seasonal menu', 'yearly supply'];
const COMPLAINTS = ['Late delivery', 'Dented tins', 'Invoice query'];

export const MOST_ACCOUNTS = NAMES.length * TRADES.length;

/** A business for each contact, with its deals. Those that were opened in the last 90 days are still open. */
export function wholesaleOrg({ chance, now }: World, contacts: Shopper[]): Org {
  const org: Org = { Account: [], Contact: [], Opportunity: [], Case: [] };
  function add(object: keyof Org, prefix: string, at: number, fields: object): string {
    const Id = longId(`${prefix}FW${String(org[object].length + 1).padStart(10, '0')}`);
    org[object].push({ Id, ...fields, CreatedDate: iso(at), LastModifiedDate: iso(at), SystemModstamp: iso(at) });
    return Id;
  }

  for (const [index, { firstName, lastName, email, phone, home, joinedAt }] of contacts.entries()) {
    const { kind, Industry, Title } = TRADES[index % TRADES.length] ?? TRADES[0];
    const Name = `${NAMES[index % NAMES.length]} ${kind}`;
    const AccountId = add('Account', '001', joinedAt, {
      ...{ Name, Industry, Type: 'Wholesale', NumberOfEmployees: chance.between(3, 80) },
      ...{ Website: `https://${Name.normalize('NFD').replace(/\W/g, '').toLowerCase()}.example.com` },
      ...{ BillingCity: home.city.name, BillingState: home.city.region, BillingCountry: 'US' },
    });
    const ContactId = add('Contact', '003', joinedAt, {
      ...{ AccountId, FirstName: firstName, LastName: lastName, Title, Email: email, MobilePhone: phone },
      LeadSource: chance.pick(['Trade show', 'Web', 'Referral']),
    });

    let at = joinedAt;
    for (const deal of DEALS) {
      if (at > now - 3 * DAY_MS) break;
      const IsClosed = at < now - 90 * DAY_MS;
      const IsWon = IsClosed && chance.happens(0.7);
      add('Opportunity', '006', at, {
        ...{ AccountId, ContactId, Name: `${Name}: ${deal}`, Amount: chance.between(8, 120) * 50, IsClosed, IsWon },
        StageName: IsWon ? 'Closed Won' : IsClosed ? 'Closed Lost' : chance.pick(['Qualification', 'Proposal']),
        CloseDate: iso(at + 90 * DAY_MS).slice(0, 10),
      });
      at += chance.between(60, 240) * DAY_MS;
    }
    if (chance.happens(0.3)) {
      const IsClosed = chance.happens(0.7);
      const Status = IsClosed ? 'Closed' : 'Working';
      add('Case', '500', (joinedAt + now) / 2, {
        AccountId,
        ContactId,
        Subject: chance.pick(COMPLAINTS),
        Status,
        IsClosed,
      });
    }
  }
  return org;
}

/** The change events of a few open deals that were won yesterday. */
export function dealsWon({ now }: World, { Opportunity }: Org): ShopRecord[] {
  const at = now - DAY_MS;
  return Opportunity.filter(({ IsClosed }) => !IsClosed)
    .slice(0, 3)
    .map(({ Id, StageName }) => ({
      at,
      source: 'crm',
      body: {
        ...{
          event_id: `won-${Id}`,
          event_type: 'UPDATE',
          object_type: 'Opportunity',
          record_id: Id,
          event_timestamp: iso(at),
        },
        before: { StageName, IsClosed: false, IsWon: false },
        after: { StageName: 'Closed Won', IsClosed: true, IsWon: true, CloseDate: iso(at).slice(0, 10) },
      },
    }));
}
