import type { Purchase, PurchaseLine } from './buying.ts';
import { iso, type World } from './calendar.ts';
import { dollars, type Product } from './catalogue.ts';
import type { Shopper } from './people.ts';
import type { ShopRecord } from './records.ts';

const FREE_SHIPPING_FROM = 6000;
const SHIPPING = 595;
const TAX_PERCENT = 7;

const identified = (type: string, id: number): object => ({ id, admin_graphql_api_id: `gid://shopify/${type}/${id}` });
const customerId = ({ number }: Shopper): number => 6_100_000_000 + number;

/** Shopify's record of a customer. With `isKeen` they have consented to email, and otherwise that is left to chance. */
export function customerRecord({ chance }: World, person: Shopper, { isKeen = false } = {}): ShopRecord {
  const { firstName, lastName, email, phone, home, joinedAt: at } = person;
  const consent = (share: number): object => ({
    state: chance.happens(share) ? 'subscribed' : chance.happens(0.3) ? 'unsubscribed' : 'not_subscribed',
    opt_in_level: 'single_opt_in',
    consent_updated_at: iso(at),
  });
  const body = {
    ...identified('Customer', customerId(person)),
    ...{ created_at: iso(at), updated_at: iso(at), first_name: firstName, last_name: lastName, email, phone },
    default_address: {
      ...{ address1: home.street, city: home.city.name, province_code: home.city.region },
      ...{ zip: home.zip, country_code: 'US' },
    },
    email_marketing_consent: consent(isKeen ? 1 : 0.76),
    sms_marketing_consent: phone && consent(0.45),
  };
  return { at, source: 'shop', topic: 'customers/create', stream: 'customers', body };
}

/** The order as it stands now, or the checkout if it never became one. `number` counts up through the shop's history. */
export function purchaseRecord(
  { chance }: World,
  { person, at, lines, percentOff, fate }: Purchase,
  number: number,
): ShopRecord {
  const id = 5_400_000_000 + number;
  const discountOn = (line: PurchaseLine): number => Math.round((worth(line) * percentOff) / 100);
  const discounts = total(lines.map(discountOn));
  const subtotal = total(lines.map(worth)) - discounts;
  const tax = Math.round((subtotal * TAX_PERCENT) / 100);
  const shipping = subtotal < FREE_SHIPPING_FROM ? SHIPPING : 0;
  const charged = dollars(subtotal + tax + shipping);
  const changedAt = fate?.at ?? at;
  const isGuest = at > person.joinedAt && chance.happens(0.08);
  const common = {
    ...{ created_at: iso(at), updated_at: iso(changedAt), currency: 'USD', total_price: charged },
    // A guest is known only by an address, which a phone's keyboard starts with a capital.
    email: isGuest ? person.email.replace(/^./, (letter) => letter.toUpperCase()) : person.email,
    customer: isGuest ? null : { id: customerId(person) },
  };
  if (fate?.kind === 'abandoned') {
    const body = { ...identified('AbandonedCheckout', id), token: id.toString(36), completed_at: null, ...common };
    return { at, source: 'shop', topic: 'checkouts/create', stream: 'abandoned_checkouts', body };
  }

  const refund = {
    id,
    created_at: iso(changedAt),
    transactions: [{ kind: 'refund', status: 'success', amount: charged, currency: 'USD' }],
    refund_line_items: [{ subtotal: dollars(subtotal), total_tax: dollars(tax) }],
  };
  const body = {
    ...identified('Order', id),
    name: `#${number}`,
    ...common,
    cancelled_at: fate?.kind === 'cancelled' ? iso(changedAt) : null,
    financial_status: fate ? 'refunded' : 'paid',
    fulfillment_status: fate?.kind === 'cancelled' ? null : 'fulfilled',
    ...{ subtotal_price: dollars(subtotal), total_discounts: dollars(discounts), total_tax: dollars(tax) },
    shipping_lines: [{ title: 'Ground', price: dollars(shipping) }],
    line_items: lines.map((line, index) => ({
      ...lineItem(id * 10 + index, line),
      total_discount: dollars(discountOn(line)),
    })),
    refunds: fate ? [refund] : [],
  };
  return { at: changedAt, source: 'shop', topic: fate ? 'orders/updated' : 'orders/fulfilled', stream: 'orders', body };
}

export function lineItem(id: number, { product, quantity }: PurchaseLine): object {
  return {
    id,
    product_id: product.id,
    sku: product.sku,
    title: product.title,
    price: dollars(product.cents),
    quantity,
  };
}

export function productRecord({ id, sku, title, kind, cents }: Product, at: number, more: object): ShopRecord {
  const body = {
    ...identified('Product', id),
    ...{ title, vendor: 'Fernway Tea', product_type: kind, status: 'active', updated_at: iso(at), ...more },
    variants: [{ id: id * 100, title: 'Default Title', sku, price: dollars(cents) }],
  };
  return { at, source: 'shop', topic: 'products/update', body };
}

export function worth({ product, quantity }: PurchaseLine): number {
  return product.cents * quantity;
}

function total(cents: number[]): number {
  return cents.reduce((sum, amount) => sum + amount, 0);
}
