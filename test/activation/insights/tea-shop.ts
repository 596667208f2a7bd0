import { customer, event, order, refund } from '../../support/webhooks.ts';

/** Late on 31 March in New York, where UTC is already in April. */
export const NOW = new Date('2026-04-01T01:00:00Z');

export const SETTINGS = {
  timezone: 'America/New_York',
  segments: {
    british: { where: { field: 'country', eq: 'GB' } },
    american: { where: { field: 'country', eq: 'US' } },
    buyers: { where: { field: 'order_count', gte: 1 } },
  },
};

const MUG = { product_id: 1, title: 'Mug', price: '20.00' };
const TEAPOT = { product_id: 2, title: 'Teapot', price: '40.00' };

const emailOf = (person) => `buyer${person}@private-mail.example`;
/** At 15:00 UTC on this day of March, which may be before the first. */
const march = (date) => new Date(Date.UTC(2026, 2, date, 15)).toISOString();

/**
 * From 18 February, six Britons buy four mugs a day and six Americans four teapots. On 28 March there are 24 teapots
 * more, and on the 26th ten old teapots are refunded. Today has one order so far: a newcomer's, with a name in its title.
 */
export function teaShop() {
  const webhooks = [];
  let id = 0;
  function sell(person, line, date) {
    const [at, line_items] = [march(date), [{ id: ++id, quantity: 1, ...line }]];
    const buyer = { customer: { id: 7_000_000 + person } };
    const fields = { ...buyer, created_at: at, updated_at: at, subtotal_price: line.price, line_items };
    webhooks.push(order(id, emailOf(person), line.price, fields));
    if (line === TEAPOT && date < 0 && id % 8 === 2)
      webhooks.push(refund(id, id, line.price, { created_at: march(26) }));
  }

  for (let date = -10; date <= 30; date++) {
    for (let sale = 0; sale < 4; sale++) {
      sell((date + 12 + sale) % 6, MUG, date);
      sell(6 + ((date + 12 + sale) % 6), TEAPOT, date);
    }
  }
  for (let sale = 0; sale < 24; sale++) sell(6 + (sale % 6), TEAPOT, 28);
  sell(12, { title: 'Portrait of Forename12 Surname12', sku: 'for-Surname12', price: '90.00' }, 31);

  for (let person = 0; person < 12; person++) {
    const [email, first_name] = [emailOf(person), `Forename${person}`];
    const default_address = { country_code: person < 6 ? 'GB' : 'US', city: 'Hiddenville', address1: '9 Secret Lane' };
    const traits = { first_name, last_name: `Surname${person}`, phone: `+1415555${2600 + person}`, tags: 'diabetic' };
    webhooks.push(
      customer(7_000_000 + person, { email, default_address, ...traits, updated_at: march(30) }),
      event({ type: 'brewed', email, blend: 'Secret Blend', [`note_for_${first_name}`]: true }),
      event({ type: `invited ${first_name}`, email }),
      event({ type: `referred by ${emailOf(0)}`, email }),
    );
  }
  return webhooks;
}
