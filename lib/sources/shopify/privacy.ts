import { RecordError } from '../../core/errors.ts';
import { isObject } from '../../core/values/json.ts';
import { subjectOf } from '../../records/facts/kinds.ts';
import { emailOf, phoneOf } from '../../records/facts/person.ts';
import { id, readId, text } from '../../records/fields.ts';
import { list, maybe, object, read } from '../../records/reader.ts';
import type { Mapper } from './shapes.ts';

// An id that cannot be read must not fail the whole request.
const orderIds = list(readId);

const requestShape = object({
  customer: maybe(object({ id: maybe(id), email: text, phone: text })),
  orders_to_redact: orderIds,
  orders_requested: orderIds,
});

/**
 * The topic is in a header, which is not signed. So the body's shape is checked, or any other webhook could be sent
 * again under a topic that erases.
 */
const HAS_ITS_SHAPE: Record<'export' | 'erase' | 'erase_shop', (payload: Record<string, unknown>) => boolean> = {
  // An order or a checkout has a `customer` too, beside an id of its own.
  export: (payload) =>
    isObject(payload.customer) && !('id' in payload || 'token' in payload || 'orders_to_redact' in payload),
  erase: (payload) => 'shop_domain' in payload && !('data_request' in payload || 'orders_requested' in payload),
  // Other bodies that the app's secret signs may name the shop too, and this topic erases the most. So its body may
  // hold nothing but the shop.
  erase_shop: ({ shop_id, shop_domain, ...rest }) => typeof shop_domain === 'string' && Object.keys(rest).length === 0,
};

/** Records a privacy request. The facts hold no identifiers, since asking to be forgotten must not create a profile. */
export function mapPrivacyRequest(request: keyof typeof HAS_ITS_SHAPE): Mapper {
  return (payload, { source, key, sentAt, country }) => {
    const { customer, orders_to_redact, orders_requested } = read(requestShape, payload);
    if (!isObject(payload) || !HAS_ITS_SHAPE[request](payload)) {
      const reason = 'The body is not that of this topic, so nobody is erased. Check who sent it.';
      throw new RecordError('invalid_message', 'topic', reason);
    }
    return {
      privacy_requests: [
        {
          subject: subjectOf('privacy_request', source, key),
          as_of: sentAt,
          id: key,
          request,
          customer_id: customer?.id,
          email: emailOf(customer?.email),
          phone: phoneOf(customer?.phone, country),
          order_ids: JSON.stringify((orders_to_redact ?? orders_requested ?? []).filter(Boolean)),
        },
      ],
    };
  };
}
