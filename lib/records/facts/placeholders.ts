// What people and programs write when they have no value. Each would join strangers into one profile.
const EMPTY_IDS =
  /^(?:null|undefined|nil|none|nan|n\/?a|unknown|anonymous|guest|true|false|-1|[0-]+|\[object object\])$/i;
const EMPTY_MAILBOXES = /^(?:no[._-]?(?:e?mail|reply)|do[._-]?not[._-]?reply|none|null|undefined|unknown|n\/a)@/;
const EMPTY_EMAILS = new Set([
  'a@a.com',
  'asdf@asdf.com',
  'email@email.com',
  'fake@fake.com',
  'na@na.com',
  'no@email.com',
  'no@no.com',
  'test@test.com',
  'x@x.com',
]);
const EMPTY_PHONES = /(\d)\1{8}$|^\+\d{0,3}123456789\d?$/;

export function isPlaceholder(type: string, value: string): boolean {
  if (type === 'email') return EMPTY_EMAILS.has(value) || EMPTY_MAILBOXES.test(value);
  return type === 'phone' ? EMPTY_PHONES.test(value) : EMPTY_IDS.test(value);
}
