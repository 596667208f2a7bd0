import { isUtf8 } from 'node:buffer';
import { ForbiddenError, InvalidError, type RequestError } from '../../core/errors.ts';
import { isObject } from '../../core/values/json.ts';
import type { Values } from '../../records/rules/rules.ts';
import type { Guard, SignedRequest, Unpacked } from '../webhook.ts';
import type { Notification } from './copies.ts';
import { longId } from './ids.ts';
import type { SalesforceSettings } from './settings.ts';

const NAMESPACE = 'http://soap.sforce.com/2005/09/outbound';
const MAX_NOTIFICATIONS = 100;

const ACK = {
  statusCode: 200,
  headers: { 'content-type': 'text/xml; charset=utf-8' },
  body: `<?xml version="1.0" encoding="UTF-8"?>
<soapenv:Envelope xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/"><soapenv:Body>
<notificationsResponse xmlns="${NAMESPACE}"><Ack>true</Ack></notificationsResponse>
</soapenv:Body></soapenv:Envelope>`,
};

const XML_OPTIONS = {
  removeNSPrefix: true,
  ignoreAttributes: false,
  parseTagValue: false,
  trimValues: false,
  // Without this option, character references such as &#13; are left as they are.
  htmlEntities: true,
};

/**
 * Salesforce signs nothing, so its messages meet a guard. A message that a relay has signed is judged by the signature.
 */
export function outboundGuard(request: SignedRequest, { outbound_messages }: SalesforceSettings): Guard | undefined {
  return isOutboundMessage(request) && !request.headers['webhook-signature'] ? outbound_messages : undefined;
}

/** A record for each notification. The rest of the message is left behind, since it may hold a live session's id. */
export async function unpackOutboundMessage(
  request: SignedRequest,
  { outbound_messages }: SalesforceSettings,
): Promise<Unpacked | undefined> {
  if (!isOutboundMessage(request)) return undefined;
  const message = child(child(child(await parse(request.body), 'Envelope'), 'Body'), 'notifications');
  const org_id = longId(String(textOf(child(message, 'OrganizationId')) ?? '').trim());
  const notifications = [child(message, 'Notification') ?? []].flat();
  if (!org_id || notifications.length === 0 || notifications.length > MAX_NOTIFICATIONS)
    throw unreadable(`It must have an OrganizationId, and from 1 to ${MAX_NOTIFICATIONS} notifications.`);
  if (outbound_messages && org_id !== outbound_messages.org_id)
    throw new ForbiddenError('wrong_org', "The message is from an org other than this source's org_id.");

  const records = notifications.map((notification) => {
    const sObject = child(notification, 'sObject');
    const object = String(child(sObject, '@_type') ?? '').replace(/^.*:/, '') || null;
    const body: Notification = {
      v: 1,
      org_id,
      id: textOf(child(notification, 'Id')),
      object,
      fields: fieldsOf(sObject),
    };
    return { topic: 'outbound_message', body: JSON.stringify(body) };
  });
  return { records, reply: ACK };
}

function isOutboundMessage({ body }: SignedRequest): boolean {
  return /^\s*</.test(body.toString('utf8', 0, 64)) && body.includes(NAMESPACE);
}

async function parse(body: Buffer): Promise<unknown> {
  const xml = body.toString().trimStart();
  if (/<!(?:DOCTYPE|ENTITY)/i.test(xml)) throw unreadable('It has a DTD, which SOAP forbids.');
  // Loaded on use, since few sources need the parser and every webhook would wait for it.
  const { XMLParser } = await import('fast-xml-parser');
  try {
    if (isUtf8(body)) return new XMLParser(XML_OPTIONS).parse(xml, true);
  } catch {
    // The parser's own message quotes the body.
  }
  throw unreadable('It is not well-formed XML in UTF-8.');
}

function fieldsOf(sObject: unknown): Values {
  const elements = Object.entries(isObject(sObject) ? sObject : {}).filter(([name]) => !/^[@#]/.test(name));
  return Object.fromEntries(
    elements.flatMap(([name, element]): unknown[][] =>
      name === 'fieldsToNull' ? [element].flat().map((field) => [textOf(field), null]) : [[name, textOf(element)]],
    ),
  );
}

/** An element's text, or the fields within it. An element that is empty or nil is null. */
function textOf(element: unknown): unknown {
  if (!isObject(element)) return element || null;
  const inner = fieldsOf(element);
  return Object.keys(inner).length > 0 ? inner : element['#text'] || null;
}

function child(element: unknown, name: string): unknown {
  return isObject(element) ? element[name] : undefined;
}

function unreadable(why: string): RequestError {
  return new InvalidError('invalid_outbound_message', `The Outbound Message cannot be read. ${why}`);
}
