import { mapCheckoutSession } from './checkout.ts';
import { mapCustomer } from './customer.ts';
import { mapCoupon, mapDiscount } from './discount.ts';
import { mapDispute } from './dispute.ts';
import { mapInvoice } from './invoice.ts';
import { mapCharge, mapPaymentIntent, mapRefund } from './payment.ts';
import { mapPrice } from './price.ts';
import type { Mapper } from './shapes.ts';
import { mapSubscription } from './subscription.ts';

/** By the type of the object in the event, which covers every event type that carries it. */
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
