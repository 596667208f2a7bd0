import { bodyOf, deletionOf, type Fits } from './body-shape.ts';
import { mapInventoryLevel, mapProduct, mapProductDeletion } from './catalog.ts';
import { mapCheckout } from './checkout.ts';
import { mapEmailConsent, mapSmsConsent } from './consent.ts';
import { mapCustomer, mapCustomerDeletion, mapCustomerMerge, mapPurchasingSummary } from './customer.ts';
import { mapDispute } from './dispute.ts';
import { mapOrder, mapOrderDeletion, mapOrderEdit } from './order.ts';
import { mapPrivacyRequest } from './privacy.ts';
import { mapRefund } from './refund.ts';
import type { Mapper } from './shapes.ts';
import { mapTagChange } from './tags.ts';

/** `rank` says which of two topics comes later in a thing's life, for when their times cannot. */
function topic(map: Mapper, fits: Fits, rank = 1): { map: Mapper; fits: Fits; rank: number } {
  return { map, fits, rank };
}

export const TOPICS = {
  'checkouts/create': topic(mapCheckout, bodyOf('Checkout'), 0),
  'checkouts/update': topic(mapCheckout, bodyOf('Checkout')),
  'customers/create': topic(mapCustomer, bodyOf('Customer'), 0),
  'customers/update': topic(mapCustomer, bodyOf('Customer'), 5),
  'customers/enable': topic(mapCustomer, bodyOf('Customer'), 5),
  'customers/disable': topic(mapCustomer, bodyOf('Customer'), 5),
  'customers/delete': topic(mapCustomerDeletion, deletionOf('Customer')),
  'customers/merge': topic(mapCustomerMerge, bodyOf('Merge')),
  'customers/purchasing_summary': topic(mapPurchasingSummary, bodyOf('Summary')),
  'customer.tags_added': topic(mapTagChange('added'), bodyOf('Tags'), 6),
  'customer.tags_removed': topic(mapTagChange('removed'), bodyOf('Tags'), 7),
  'customers_email_marketing_consent/update': topic(mapEmailConsent, bodyOf('EmailConsent'), 6),
  'customers_marketing_consent/update': topic(mapSmsConsent, bodyOf('SmsConsent'), 6),
  'customers/data_request': topic(mapPrivacyRequest('export'), bodyOf('Privacy')),
  'customers/redact': topic(mapPrivacyRequest('erase'), bodyOf('Privacy')),
  'shop/redact': topic(mapPrivacyRequest('erase_shop'), bodyOf('Privacy')),
  'disputes/create': topic(mapDispute, bodyOf('Dispute'), 0),
  'disputes/update': topic(mapDispute, bodyOf('Dispute')),
  'inventory_levels/connect': topic(mapInventoryLevel, bodyOf('InventoryLevel'), 0),
  'inventory_levels/update': topic(mapInventoryLevel, bodyOf('InventoryLevel')),
  'orders/create': topic(mapOrder, bodyOf('Order'), 0),
  'orders/paid': topic(mapOrder, bodyOf('Order'), 1),
  'orders/partially_fulfilled': topic(mapOrder, bodyOf('Order'), 2),
  'orders/fulfilled': topic(mapOrder, bodyOf('Order'), 3),
  'orders/updated': topic(mapOrder, bodyOf('Order'), 4),
  'orders/cancelled': topic(mapOrder, bodyOf('Order'), 5),
  'orders/edited': topic(mapOrderEdit, bodyOf('OrderEdit')),
  'orders/delete': topic(mapOrderDeletion, deletionOf('Order')),
  'products/create': topic(mapProduct, bodyOf('Product'), 0),
  'products/update': topic(mapProduct, bodyOf('Product')),
  'products/delete': topic(mapProductDeletion, deletionOf('Product')),
  'refunds/create': topic(mapRefund, bodyOf('Refund'), 0),
};
