import { mapCheckoutSession } from './checkout.ts';
import { mapCustomer } from './customer.ts';
import { mapCoupon, mapDiscount } from './discount.ts';
import { mapDispute } from './dispute.ts';
import { mapInvoice } from './invoice.ts';
import { mapCharge, mapPaymentIntent, mapRefund } from './payment.ts';
import { mapPrice } from './price.ts';
import type { Mapper } from './shapes.ts';
import { mapSubscription } from './subscription.ts';

/** The mapper for each type of object, which serves every type of event that carries that object. */
export const OBJECTS = {
  charge: mapCharge,
  'checkout.session': mapCheckoutSession,
  coupon: mapCoupon,
  customer: mapCustomer,
  discount: mapDiscount,
  dispute: mapDispute,
  invoice: mapInvoice,
  payment_intent: mapPaymentIntent,
  price: mapPrice,
  refund: mapRefund,
  subscription: mapSubscription,
} satisfies Record<string, Mapper>;
