import { onTestFinished } from 'vitest';
import { newAudience } from '../audience.ts';
import { startSes } from './server.ts';

export const person = (id, more) => ({ id, email: `${id}@example.com`, first_name: 'John', ...more });

/** An audience at a fresh SES. `run` makes these people its members, and syncs. */
export async function newMailing(services, settings) {
  const ses = await startSes();
  onTestFinished(ses.stop);
  const audience = await newAudience(services, ses, settings);
  return {
    ses,
    audience,
    async run(...people) {
      await audience.setPeople(people);
      await audience.settle();
    },
    /** The part before the @ of each email so far. */
    recipients: () =>
      ses
        .held()
        .map((address) => address.split('@')[0])
        .sort(),
    excluded: async (destination = 'out') =>
      (await audience.shared('audiences', `destination = '${destination}'`)).map(({ excluded }) => excluded),
  };
}
