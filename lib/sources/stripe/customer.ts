import { withAddressPhone } from '../../records/facts/address-phone.ts';
import { combine } from '../../records/facts/kinds.ts';
import { lastingIdentifiers, statedTraits } from '../../records/facts/person.ts';
import { id } from '../../records/fields.ts';
import { maybe, object, read } from '../../records/reader.ts';
import { discountFields, heldDiscounts, payerOf } from './discount.ts';
import {
  about,
  CUSTOMER_ID,
  contactFields,
  contactShape,
  contactTraits,
  type Mapper,
  shippedTo,
  time,
} from './shapes.ts';

const customerShape = object({
  ...contactFields,
  id,
  created: time,
  shipping: maybe(contactShape),
  discount: discountFields.discount,
});

export const mapCustomer: Mapper = (payload, event) => {
  const customer = read(customerShape, payload);
  const subject = about('customer', customer.id, event);
  if (event.type === 'customer.deleted') {
    return { facts: { customers: [{ ...subject, id: customer.id, is_deleted: true }] } };
  }
  const traits = contactTraits(customer, event);
  const payer = { subject: payerOf(customer.id, event), as_of: event.created };
  return {
    facts: combine(heldDiscounts({ discount: customer.discount }, 'customer', payer, event), {
      customers: [{ ...subject, id: customer.id, created_at: customer.created }],
      identifiers: lastingIdentifiers(subject, [
        [CUSTOMER_ID, customer.id],
        ['email', traits.email],
        ['phone', traits.phone],
      ]),
      traits: withAddressPhone(
        statedTraits(subject, traits),
        subject,
        shippedTo(customer.shipping, customer.name),
        event.country,
      ),
    }),
  };
};
