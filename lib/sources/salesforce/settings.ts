import { z } from 'zod';
import { mayBeSecret, secretReference, secretReferences } from '../../core/config/secret-reference.ts';
import { confidentialUrl } from '../../core/config/urls.ts';
import { tableFields } from '../../records/captured-tables/settings.ts';
import { gateSettings } from '../../records/rules/gate-settings.ts';
import { streamSettings } from '../capture-settings.ts';
import { intakeSettings } from '../intake-settings.ts';
import { builtInExtract } from '../taps/settings.ts';
import { isRecordId, longId } from './ids.ts';
import { BUILT_IN } from './objects.ts';

/** Objects' names go into SOQL, so their form is checked. */
const objectName = z
  .string()
  .regex(/^[A-Za-z]\w*$/, { error: "must be an object's API name, such as Invoice__c" })
  .superRefine((name, context) => {
    const meant = Object.keys(BUILT_IN).find((known) => known !== name && known.toLowerCase() === name.toLowerCase());
    if (meant) context.addIssue({ code: 'custom', message: `must be written ${meant}` });
  });

const outboundMessages = z
  .strictObject({
    org_id: z.string().refine(isRecordId, { error: 'must be an id of 15 or 18 characters' }).overwrite(longId),
    secrets: secretReferences.optional(),
    allow_ips: intakeSettings.allow_ips,
  })
  .refine(({ secrets, allow_ips }) => secrets ?? allow_ips, {
    error: 'needs secrets, allow_ips or both, since an org id is no secret',
  });

const api = z.strictObject({
  url: confidentialUrl,
  client_id: mayBeSecret(z.string().trim().min(1)),
  client_secret: secretReference,
});

export const salesforceSettings = z
  .strictObject({
    type: z.literal('salesforce'),
    /** Without secrets, the source takes no signed requests. */
    secrets: secretReferences.optional(),
    outbound_messages: outboundMessages.optional(),
    api: api.optional(),
    extract: builtInExtract,
    gate: gateSettings,
    tables: z
      .record(objectName, z.strictObject({ ...tableFields, primary_key: tableFields.primary_key.default(['Id']) }))
      .default({}),
    ...streamSettings,
    ...intakeSettings,
  })
  .refine(({ extract, api }) => api ?? !extract, {
    path: ['extract'],
    error: 'needs api, with url, client_id and client_secret from an External Client App',
  });

export type SalesforceSettings = z.output<typeof salesforceSettings>;
export type ApiSettings = z.output<typeof api>;
