import { at, inShopMoney, legacyId, lowerCase, type Node, one } from './nodes.ts';

export function addressPayload(address: Node): Node {
  return {
    ...address,
    first_name: address.firstName,
    last_name: address.lastName,
    province_code: address.provinceCode,
    country_code: address.countryCodeV2,
  };
}

/** Newer queries have an email or a phone and its consent under one field. Older queries have a field for each. */
export function customerPayload(customer: Node): Node {
  const { defaultEmailAddress: email, defaultPhoneNumber: phone, tags } = customer;
  return {
    id: legacyId(customer),
    created_at: customer.createdAt,
    updated_at: customer.updatedAt,
    email: email === undefined ? customer.email : at(email, 'emailAddress'),
    phone: phone === undefined ? customer.phone : at(phone, 'phoneNumber'),
    first_name: customer.firstName,
    last_name: customer.lastName,
    default_address: one(customer.defaultAddress, addressPayload),
    tags: Array.isArray(tags) ? tags.join(', ') : undefined,
    orders_count: customer.numberOfOrders,
    total_spent: at(customer.amountSpent, 'amount'),
    email_marketing_consent: one(customer.emailMarketingConsent ?? email, consentPayload),
    sms_marketing_consent: one(customer.smsMarketingConsent ?? phone, consentPayload),
  };
}

function consentPayload(consent: Node): Node {
  return {
    state: consent.marketingState,
    opt_in_level: lowerCase(consent.marketingOptInLevel),
    consent_updated_at: consent.marketingUpdatedAt ?? consent.consentUpdatedAt,
  };
}

/** Webhooks know a checkout by its token, which GraphQL gives only inside the link that recovers it. */
export function checkoutPayload(checkout: Node): Node {
  return {
    token: /\/([^/]+)\/recover\b/.exec(String(checkout.abandonedCheckoutUrl))?.[1] ?? legacyId(checkout),
    created_at: checkout.createdAt,
    updated_at: checkout.updatedAt,
    completed_at: checkout.completedAt,
    currency: at(checkout.totalPriceSet, 'shopMoney', 'currencyCode'),
    total_price: inShopMoney(checkout.totalPriceSet),
    billing_address: one(checkout.billingAddress, addressPayload),
    shipping_address: one(checkout.shippingAddress, addressPayload),
    customer: one(checkout.customer, customerPayload),
  };
}
