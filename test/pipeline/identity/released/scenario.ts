import { EMAIL } from '../../../activation/destinations/ses/server.ts';
import { day, event } from '../../../support/webhooks.ts';

export const unicode = (name) => `${name}@bücher.example`;
export const punycode = (name) => `${name}@xn--bcher-kva.example`;
export const says = (email, isYes, date) =>
  event({ email, traits: { consent: { email: isYes } }, timestamp: day(date) });

export const SETTINGS = {
  segments: { all: { where: { field: 'order_count', gte: 0 } } },
  enrichment: {
    lookups: { people: { type: 'http', key: 'email', url: 'https://people.example/{key}', traits: { job: 'job' } } },
  },
  destinations: {
    hook: { type: 'webhook', url: 'https://hook.example/', secret: 'env:APP', consent: 'email', segments: ['all'] },
    files: { type: 'csv', consent: 'email', segments: ['all'] },
    mail: { ...EMAIL, segments: ['all'] },
  },
};

/** Answers the tenant's webhook and lookup, and lists what it has been sent and asked. */
export function listenTo({ platform }) {
  const calls = [];
  platform.fetch = async (url, { body }) => {
    calls.push(body ? JSON.parse(body) : String(url));
    return Response.json({ job: 'bookseller' });
  };
  return calls;
}

export async function syncAll(tenant) {
  for (const destination of Object.keys(SETTINGS.destinations)) await tenant.activate({ destination });
}
