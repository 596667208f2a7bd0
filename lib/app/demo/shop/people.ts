import { type Day, timeOn, type World } from './calendar.ts';
import { TASTES, type Taste } from './catalogue.ts';
import type { Chance } from './chance.ts';
import { CITIES, type City, FIRST_NAMES, LAST_NAMES, SCRIPTS, STREETS } from './names.ts';

export interface Shopper {
  /** The number from which each system's id for the person is made. */
  number: number;
  firstName: string;
  lastName: string;
  email: string;
  phone: string | null;
  home: { street: string; city: City; zip: string };
  /** The browser or phone that they use. */
  device: string;
  taste: Taste;
  joined: Day;
  joinedAt: number;
}

/** What staff type at the market stall for a buyer who gives no address. The demo's tributary.yml blocks it. */
export const TILL_EMAIL = 'walk-in@example.com';

/** A domain that can never exist. */
export const DEAD_DOMAIN = 'example.invalid';

/** How many times as many people join on the last day as on the first. */
const GROWTH = 3;

/** Makes people who share no email and no phone. All addresses and numbers are from the ranges kept for fiction. */
export function personMaker(world: World): (given?: Partial<Shopper>) => Shopper {
  const { chance, days } = world;
  const past = days.slice(0, -1);
  const emails = new Set<string>();
  const phonesIn = new Map<City, number>();
  let number = 1000;

  function emailFor(firstName: string, lastName: string): string {
    const [first = '', last = ''] = [firstName, lastName].map((name) => name.normalize('NFD').replace(/[^a-z]/gi, ''));
    const mailbox = chance.pick([`${first}.${last}`, `${first}${last}`, `${first[0]}${last}`, `${first}_${last}`]);
    const suffix = chance.happens(0.25) ? chance.between(2, 99) : '';
    const email = `${mailbox}${suffix}@example.${chance.pick(['com', 'org', 'net'])}`.toLowerCase();
    if (emails.has(email)) return emailFor(firstName, lastName);
    emails.add(email);
    return email;
  }

  function phoneIn(city: City): string | null {
    const used = phonesIn.get(city) ?? 0;
    if (used === 100 || !chance.happens(0.3)) return null;
    phonesIn.set(city, used + 1);
    return `+1${city.areaCode}55501${String((used * 37) % 100).padStart(2, '0')}`;
  }

  return (given = {}) => {
    const { firstName = chance.pick(FIRST_NAMES), lastName = chance.pick(LAST_NAMES), home = newHome(chance) } = given;
    const {
      joined = chance.weighted(past, ({ demand, ago }) => demand * (GROWTH - ((GROWTH - 1) * ago) / past.length)),
    } = given;
    number++;
    return {
      ...{ number, firstName, lastName, home, joined },
      email: emailFor(firstName, lastName),
      phone: phoneIn(home.city),
      device: newDevice(chance),
      taste: chance.pick(TASTES),
      joinedAt: timeOn(world, joined),
      ...given,
    };
  };
}

/** Someone whose names both belong to another script writes them in it. Their email stays as it is. */
export function inOwnScript(person: Shopper): Shopper {
  for (const { [person.firstName]: firstName, [person.lastName]: lastName } of SCRIPTS)
    if (firstName && lastName) return { ...person, firstName, lastName };
  return person;
}

function newHome(chance: Chance): Shopper['home'] {
  const city = chance.weighted(CITIES, ({ size }) => size);
  return {
    street: `${chance.between(2, 1900)} ${chance.pick(STREETS)}`,
    city,
    zip: `${city.zip}${chance.between(10, 39)}`,
  };
}

function newDevice(chance: Chance): string {
  return 'xxxxxxxx-xxxx-4xxx-axxx-xxxxxxxxxxxx'.replace(/x/g, () => chance.between(0, 15).toString(16));
}

/** A name as someone in a hurry might type it, with one letter left out. */
export function mistyped(name: string, chance: Chance): string {
  const at = chance.between(1, name.length - 1);
  return name.length > 5 ? name.slice(0, at) + name.slice(at + 1) : name;
}
