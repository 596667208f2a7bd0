import { RecordError } from '../../core/errors.ts';

// Shopify signs a webhook's body and not its topic, so whoever has seen one can send it again under any other topic.

type Payload = Record<string, unknown>;

/** Whether a body may be that of a topic. */
export type Fits = (payload: Payload) => boolean;

/** The fields that reveal the kind of a body with no global id. The first kind with a field in the body wins. */
const MARKS = {
  Privacy: ['shop_domain'],
  Merge: ['admin_graphql_api_customer_kept_id'],
  Summary: ['numberOfOrders', 'amountSpent'],
  Tags: ['customerId'],
  OrderEdit: ['order_edit'],
  Dispute: ['initiated_at', 'evidence_due_by', 'network_reason_code'],
  Checkout: ['abandoned_checkout_url'],
  Order: ['order_number', 'financial_status', 'total_price', 'line_items'],
  Refund: ['refund_line_items', 'order_adjustments', 'transactions'],
  Product: ['variants', 'product_type', 'vendor'],
  InventoryLevel: ['inventory_item_id'],
  EmailConsent: ['email_address'],
  Customer: ['first_name', 'last_name', 'default_address', 'verified_email', 'tax_exempt'],
};
type Kind = keyof typeof MARKS | 'SmsConsent';

/**
 * The kind of a body. Undefined if it has too few fields to tell, as when the subscription names the fields to send.
 */
function kindOf(payload: Payload): string | undefined {
  const { admin_graphql_api_id: gid } = payload;
  const named = typeof gid === 'string' ? /^gid:\/\/shopify\/(\w+)\//.exec(gid)?.[1] : undefined;
  if (named) return /Checkout$|Dispute$/.exec(named)?.[0] ?? named;
  const kind = Object.entries(MARKS).find(([, marks]) => marks.some((mark) => mark in payload))?.[0];
  // A checkout has an order's totals and lines, and none of its progress.
  const isUnplaced = 'token' in payload && !('order_number' in payload || 'financial_status' in payload);
  return kind === 'Order' && isUnplaced ? 'Checkout' : kind;
}

export function bodyOf(kind: Kind): Fits {
  return (payload) => (kindOf(payload) ?? kind) === kind;
}

const IDS = ['id', 'admin_graphql_api_id'];
/** What various API versions leave of a deleted customer. */
const REMAINS = [
  'tax_exemptions',
  'phone',
  'addresses',
  'email_marketing_consent',
  'sms_marketing_consent',
  'accepts_marketing_updated_at',
  'marketing_opt_in_level',
];

/** A deletion gives the thing's id, and does not describe the thing. */
export function deletionOf(kind: 'Order' | 'Customer' | 'Product'): Fits {
  return (payload) => {
    // The remains are allowed only beside a sure sign, since a change of SMS consent also has just an id, a phone and
    // the consent.
    const hasRemains = kind === 'Customer' && ('tax_exemptions' in payload || 'admin_graphql_api_id' in payload);
    const allowed = hasRemains ? [...IDS, ...REMAINS] : IDS;
    return bodyOf(kind)(payload) && Object.keys(payload).every((field) => allowed.includes(field));
  };
}

export function requireShape(topic: string, fits: Fits, payload: Payload): void {
  if (fits(payload)) return;
  const message = `The body is not that of ${topic}, so nothing is changed. Shopify does not sign the topic: check who sent it.`;
  throw new RecordError('invalid_message', 'topic', message);
}
