import type { z } from 'zod';
import { type CapturedColumnType, type CapturedTable, tableSettings } from '../../records/captured-tables/settings.ts';
import type { QualityRule } from '../../records/rules/settings.ts';

type Columns = Partial<Record<CapturedColumnType, string>>;

/** The fields that every object has. */
export const SYSTEM_COLUMNS = columnsOf({
  string: 'Id OwnerId CreatedById LastModifiedById',
  timestamp: 'CreatedDate LastModifiedDate',
});

const PERSON =
  'Salutation FirstName MiddleName LastName Suffix Title Email Phone MobilePhone Fax LeadSource Description';

/** The field that Marketing Cloud Connect adds to contacts and leads. */
const MOBILE_OPT_OUT = 'et4ae5__HasOptedOutOfMobile';

export const BUILT_IN: Record<string, CapturedTable> = {
  Account: object(
    {
      string: `Name Type ParentId AccountNumber AccountSource Industry Rating Phone Fax Website Description
        CurrencyIsoCode ${address('Billing')} ${address('Shipping')}`,
      decimal: 'AnnualRevenue',
      integer: 'NumberOfEmployees',
    },
    [required('Name'), references('ParentId', 'Account')],
  ),

  Contact: object(
    {
      string: `${PERSON} AccountId ReportsToId Department HomePhone OtherPhone ${address('Mailing')} ${address('Other')}`,
      date: 'Birthdate',
      boolean: 'HasOptedOutOfEmail DoNotCall',
    },
    [required('LastName'), references('AccountId', 'Account'), references('ReportsToId', 'Contact')],
    person(
      'Mailing',
      { salesforce_contact_id: ['Id', 'MasterRecordId'] },
      { department: 'Department', birth_date: 'Birthdate' },
    ),
  ),

  Lead: object(
    {
      string: `${PERSON} Company Industry Website Status Rating ${address('')}
        ConvertedAccountId ConvertedContactId ConvertedOpportunityId`,
      decimal: 'AnnualRevenue',
      integer: 'NumberOfEmployees',
      date: 'ConvertedDate',
      boolean: 'IsConverted HasOptedOutOfEmail DoNotCall',
    },
    [
      ...['LastName', 'Company'].map(required),
      ...['Account', 'Contact', 'Opportunity'].map((parent) => references(`Converted${parent}Id`, parent)),
    ],
    person(
      '',
      { salesforce_lead_id: ['Id', 'MasterRecordId'], salesforce_contact_id: 'ConvertedContactId' },
      { company: 'Company', company_industry: 'Industry', lead_status: 'Status' },
    ),
  ),

  Opportunity: object(
    {
      string: 'Name AccountId ContactId StageName Type LeadSource NextStep Description CurrencyIsoCode',
      decimal: 'Amount ExpectedRevenue',
      number: 'Probability',
      date: 'CloseDate',
      boolean: 'IsClosed IsWon',
    },
    [
      ...['Name', 'StageName', 'CloseDate'].map(required),
      ...['Account', 'Contact'].map((parent) => references(`${parent}Id`, parent)),
    ],
  ),

  Case: object(
    {
      string: 'CaseNumber AccountId ContactId ParentId Subject Description Status Priority Origin Type Reason',
      timestamp: 'ClosedDate',
      boolean: 'IsClosed IsEscalated',
    },
    [references('AccountId', 'Account'), references('ContactId', 'Contact'), references('ParentId', 'Case')],
  ),
};

/** The mapping of an account that is a person. Each has a contact too, whose fields it repeats under other names. */
export const PERSON_ACCOUNT = object({}, [], {
  type: 'customers',
  identifiers: { salesforce_contact_id: 'PersonContactId', email: 'PersonEmail', phone: 'PersonMobilePhone' },
  traits: {
    first_name: 'FirstName',
    last_name: 'LastName',
    title: 'PersonTitle',
    lead_source: 'PersonLeadSource',
    address: 'PersonMailingStreet',
    city: 'PersonMailingCity',
    region: 'PersonMailingState',
    postal_code: 'PersonMailingPostalCode',
    country: 'PersonMailingCountry',
  },
  opt_out: { email: 'PersonHasOptedOutOfEmail', sms: `${MOBILE_OPT_OUT}__pc` },
}).maps_to;

/** Fields that are read though they are not among the typed columns, since not every org has them. */
export const OPTIONAL_FIELDS = `MasterRecordId IsPersonAccount PersonContactId PersonEmail PersonMobilePhone
  PersonHasOptedOutOfEmail`.split(/\s+/);

type Mapping = z.input<typeof tableSettings>['maps_to'];

function object(columns: Columns, rules: QualityRule[], maps_to?: Mapping): CapturedTable {
  return tableSettings.parse({
    primary_key: 'Id',
    columns: { ...SYSTEM_COLUMNS, ...columnsOf(columns) },
    rules,
    maps_to,
  });
}

function columnsOf(columns: Columns): CapturedTable['columns'] {
  return Object.fromEntries(
    Object.entries(columns).flatMap(([type, names]) => names.split(/\s+/).map((name) => [name, type])),
  );
}

function address(prefix: string): string {
  return ['Street', 'City', 'State', 'PostalCode', 'Country'].map((part) => prefix + part).join(' ');
}

// The rules only warn: AppFlow passes just the fields that it maps, and a parent may come after its child.

function required(column: string): QualityRule {
  return { type: 'not_null', id: `${column}_required`, column, severity: 'warning' };
}

function references(column: string, table: string): QualityRule {
  return { type: 'references', id: `${column}_exists`, column, table, severity: 'warning' };
}

/** `Phone` is often the company's switchboard, so it identifies nobody. */
function person(address: string, ids: Record<string, string | string[]>, traits: Record<string, string>): Mapping {
  return {
    type: 'customers',
    identifiers: { ...ids, email: 'Email', phone: 'MobilePhone' },
    traits: {
      first_name: 'FirstName',
      last_name: 'LastName',
      title: 'Title',
      work_phone: 'Phone',
      lead_source: 'LeadSource',
      address: `${address}Street`,
      city: `${address}City`,
      region: `${address}State`,
      postal_code: `${address}PostalCode`,
      country: `${address}Country`,
      ...traits,
    },
    opt_out: { email: 'HasOptedOutOfEmail', sms: `${MOBILE_OPT_OUT}__c` },
  };
}
