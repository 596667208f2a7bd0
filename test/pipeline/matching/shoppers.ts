import { fieldsOf } from './labelled.ts';

export const SHOP_FIELDS = fieldsOf({
  first: 'first_name',
  last: 'last_name',
  email: 'email',
  street: 'street',
  zip: 'postal_code',
  city: 'place',
});

const DOMAINS = ['post.example', 'inbox.example', 'letters.example', 'webmail.example'];

/**
 * Invented customers with what a shop knows of them. Names are skewed, emails are made from names and postal codes lie
 * within cities. `housemates` and `duplicates` are the chances that a home has more people and a person two records.
 */
export function inventShoppers({ homes, housemates, duplicates, seed = 7 }) {
  let state = seed;
  const random = () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
  const below = (limit) => Math.floor(random() * limit);
  const pick = (list) => list[below(list.length)];
  const skewed = (list) => list[Math.floor(random() ** 2.5 * list.length)];
  const word = () => Array.from({ length: 3 + below(2) }, () => pick('bcdfghjklmnprstvwz') + pick('aeiou')).join('');
  const [firsts, lasts, streets, cities] = [600, 20_000, 5000, 100].map((length) => Array.from({ length }, word));
  const mistype = (text) => {
    const at = 1 + below(text.length - 2);
    return text.slice(0, at) + text.slice(at + 1);
  };
  const emailOf = (first, last) =>
    `${pick([`${first}.${last}`, first[0] + last, first + last, word()])}${pick(['', below(100)])}@${pick(DOMAINS)}`;
  const address = () => {
    const city = skewed(cities);
    const zip = String(10_000 + cities.indexOf(city) * 100 + below(20));
    return { street: `${1 + below(200)} ${pick(streets)} Road`, zip, city };
  };

  const records = [];
  const people = new Map();
  const add = (person, values) => {
    people.set(`c${records.length}`, person);
    records.push({ id: `c${records.length}`, values });
  };
  for (let home = 0; home < homes; home++) {
    const [family, place] = [skewed(lasts), address()];
    const size = random() < housemates ? 2 + below(2) : 1;
    for (const first of new Set(Array.from({ length: size }, () => skewed(firsts)))) {
      const last = random() < 0.85 ? family : skewed(lasts);
      const values = { first, last, email: emailOf(first, last), ...place };
      add(`${home} ${first}`, values);
      if (random() >= duplicates) continue;
      const slip = pick(['first', 'last', 'street', undefined, undefined, undefined]);
      add(`${home} ${first}`, {
        ...values,
        email: random() < 0.3 ? mistype(values.email) : emailOf(first, last),
        ...(slip && { [slip]: mistype(values[slip]) }),
      });
    }
  }
  return { records, people };
}
