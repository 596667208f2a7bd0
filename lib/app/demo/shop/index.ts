import { DAY_MS } from '../../../core/values/time.ts';
import { appRecords } from './app.ts';
import { lapsedPurchases, type Purchase, purchasesOf } from './buying.ts';
import { dayAgo, daysUntil, type World } from './calendar.ts';
import { MATCHA_KIT, PRODUCTS } from './catalogue.ts';
import { seeded } from './chance.ts';
import { withChanges } from './changes.ts';
import { clubRecords } from './club.ts';
import { DEAD_DOMAIN, inOwnScript, mistyped, personMaker, type Shopper, TILL_EMAIL } from './people.ts';
import type { ShopRecord } from './records.ts';
import { customerRecord, productRecord, purchaseRecord } from './shopify.ts';
import { badRecords, storyRecords } from './story.ts';
import { tastingSheet } from './tasting.ts';
import { dealsWon, MOST_ACCOUNTS, type Org, wholesaleOrg } from './wholesale.ts';

/** All that Fernway Tea, an invented shop, has to send. */
export interface Shop {
  /** What happened before the shop connected to Tributary, oldest first. */
  history: ShopRecord[];
  /** What has happened since. */
  recent: ShopRecord[];
  org: Org;
  /** A CSV file to import. */
  tasting: string;
}

const SEED = 1773;
const RECENT_MS = 2 * DAY_MS;
/** When a video made the matcha kit famous for a day. */
const RUSH_DAYS_AGO = 4;
const FIRST_ORDER_NUMBER = 2001;

/** The same size and time always give the same shop. */
export function inventShop(size: number, now: Date): Shop {
  const world: World = { chance: seeded(SEED), now: now.getTime(), days: daysUntil(now) };
  const { chance } = world;
  const newPerson = personMaker(world);
  // At least two, so that the smallest shop has something of every kind.
  const some = <Item>(share: number, make: (index: number) => Item): Item[] =>
    Array.from({ length: Math.max(2, Math.round(share * size)) }, (_, index) => make(index));

  const regulars = some(0.885, () => newPerson());
  const regular = (index: number): Shopper => regulars[index] as Shopper;
  const housemates = some(0.01, (index) => {
    const { lastName, home, device } = regular(index);
    return newPerson({ lastName, home, device });
  });
  // A second account under another address shares no identifier with the first, so it is left to the matcher.
  const secondAccounts = some(0.008, (index) => {
    const { firstName, lastName, home, taste } = regular(housemates.length + index);
    return newPerson({ firstName, lastName: index % 2 ? mistyped(lastName, chance) : lastName, home, taste });
  });
  const walkIns = some(0.005, () => newPerson({ email: TILL_EMAIL }));
  const rush = some(0.038, () => newPerson({ joined: dayAgo(world, RUSH_DAYS_AGO) }));
  const subscribers = some(0.045, () => newPerson());
  // These people belong in a segment that is sent to the mailer, which will not take their addresses.
  const unreachable = some(0.001, (index) => {
    const person = newPerson({ joined: dayAgo(world, 400 + index) });
    return { ...person, email: person.email.replace(/@.*/, `@${DEAD_DOMAIN}`) };
  });
  const guests = some(0.016, (index) => (index % 3 ? regular(regulars.length - index) : newPerson()));
  const traders = some(0.014, (index) => (index % 2 ? regular(regulars.length - index) : newPerson()));

  const buyers = [...regulars, ...housemates, ...secondAccounts, ...walkIns];
  const purchases = new Map(buyers.map((person) => [person, purchasesOf(world, person)]));
  const kits = rush.map(
    (person): Purchase => ({
      person,
      at: person.joinedAt,
      lines: [{ product: MATCHA_KIT, quantity: 1 }],
      percentOff: 0,
    }),
  );
  const appUsers = [...regulars.filter((_, index) => index < housemates.length || chance.happens(0.3)), ...housemates];
  const org = wholesaleOrg(world, traders.slice(0, MOST_ACCOUNTS));

  const records = [
    ...[...buyers, ...rush, ...subscribers].map((person) => customerRecord(world, inOwnScript(person))),
    ...unreachable.map((person) => customerRecord(world, person, { isKeen: true })),
    ...withChanges(
      world,
      [...purchases.values(), kits, ...unreachable.map((person) => lapsedPurchases(world, person))]
        .flat()
        .sort(byTime)
        .map((purchase, index) => purchaseRecord(world, purchase, FIRST_ORDER_NUMBER + index)),
    ),
    ...regulars.filter(() => chance.happens(0.12)).flatMap((person) => clubRecords(world, person)),
    ...appUsers.flatMap((person) => appRecords(world, inOwnScript(person), purchases.get(person) ?? [])),
    ...dealsWon(world, org),
    // The payload changes shape along the way, which the schema registry reports as drift.
    ...PRODUCTS.map((product) => productRecord(product, dayAgo(world, 40).start, { published_scope: 'web' })),
    ...PRODUCTS.slice(0, 12).map((product) => productRecord(product, world.now - DAY_MS, { category: null })),
  ].sort(byTime);

  const connectedAt = world.now - RECENT_MS;
  const since = records.filter(({ at }) => at >= connectedAt && at <= world.now);
  return {
    history: records.filter(({ at }) => at < connectedAt),
    recent: [...since, ...storyRecords(world), ...badRecords(world)],
    org,
    tasting: tastingSheet(world, guests.map(inOwnScript)),
  };
}

function byTime(a: { at: number }, b: { at: number }): number {
  return a.at - b.at;
}
