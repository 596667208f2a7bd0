import { LONG_AGO } from '../../core/values/time.ts';
import { lastingIdentifiers, statedTraits } from '../../records/facts/person.ts';
import { flagOf } from '../layouts/cells.ts';
import { OPT_OUT_FIELDS, optOutsIn } from '../layouts/consent.ts';
import type { ConsentChoice, Layout, Meaning } from '../layouts/layout.ts';
import { personIn, withPhoneIn } from '../layouts/person.ts';
import { consentFact, untickedBoxes } from '../stated-consent.ts';
import { consentFacts } from './consent.ts';
import { aboutCustomer, CUSTOMER_ID } from './shapes.ts';
import { tagsIn } from './tags.ts';

const inAddress = (...headings: string[]): string[] => headings.flatMap((one) => [`default address ${one}`, one]);

const ADDED = { ...OPT_OUT_FIELDS, billing_phone: ['default address phone'] };

function acceptsMeaning(text: string): Meaning<ConsentChoice> | undefined {
  const accepts = flagOf(text);
  return accepts === undefined ? undefined : { counts_as: accepts ? 'subscribed' : 'unknown', basis: 'known' };
}

/** Shopify's export of customers, in its current form and in the older form that has no ids. */
export const shopifyCustomers: Layout = {
  kind: 'customers',
  fields: {
    id: ['customer id'],
    first_name: [],
    last_name: [],
    email: [],
    phone: [],
    company: inAddress('company'),
    address: inAddress('address1'),
    city: inAddress('city'),
    region: inAddress('province code', 'province'),
    postal_code: inAddress('zip'),
    country: inAddress('country code', 'country'),
    accepts_email_marketing: ['accepts marketing'],
    accepts_sms_marketing: [],
    total_spent: [],
    total_orders: [],
    tags: [],
    tax_exempt: [],
    ...ADDED,
  },
  added: ADDED,
  consents: { accepts_email_marketing: acceptsMeaning, accepts_sms_marketing: acceptsMeaning },
  readsOptOuts: true,
  times: [],
  numbers: ['total_spent', 'total_orders'],
  needs: [['email'], ['accepts_email_marketing'], ['tax_exempt']],

  map([row], context) {
    const { reading, tenant, received_at } = context;
    const [person, customerId] = [personIn(row, context), row.id('id')];
    const key =
      customerId ?? person.email ?? person.phone ?? row.refuse('email', 'names nobody, and nor does the phone');
    // In a file source, Shopify's customer 11 is not the customer 11 of a plain file.
    const id = tenant.sources[reading.into]?.type === 'shopify' ? key : `shopify:${key}`;
    const imported = aboutCustomer(reading.into, id, reading.as_of ?? received_at);
    // The export is undated, so it fills gaps and never overrules a webhook or an unsubscribe.
    const stated = { ...imported, as_of: reading.as_of ?? LONG_AGO };
    const consent = (channel: 'email' | 'sms', address: string | null | undefined) => {
      const field = `accepts_${channel}_marketing`;
      const chosen = row.chosen(field);
      if (chosen === 'unsubscribed') return consentFact(imported, channel, address, chosen);
      // A customer who was never asked is also exported with a no, so a no is not an unsubscribe.
      const answer = chosen ? chosen === 'subscribed' : row.flag(field);
      const state = answer == null ? null : answer ? 'subscribed' : 'not_subscribed';
      const undated = { ...stated, as_of: answer ? LONG_AGO : stated.as_of };
      return [
        ...(answer === false ? untickedBoxes(imported, channel, address) : []),
        ...consentFacts(undated, channel, address, { state, opt_in_level: undefined, consent_updated_at: undefined }),
      ];
    };
    return {
      customers: [{ ...stated, id }],
      identifiers: lastingIdentifiers(imported, [
        [CUSTOMER_ID, customerId],
        ['email', person.email],
        ['phone', person.phone],
      ]),
      traits: withPhoneIn(
        row,
        statedTraits(stated, {
          ...person,
          tags: row.has('tags') ? tagsIn(row.text('tags') ?? null) : undefined,
          shopify_orders_count: row.integer('total_orders'),
          shopify_amount_spent: row.amount('total_spent'),
        }),
        stated,
        person,
        context,
      ),
      consents: [
        ...consent('email', person.email),
        ...consent('sms', person.phone),
        ...optOutsIn(row, person, { ...imported, received_at }),
      ],
    };
  },
};
