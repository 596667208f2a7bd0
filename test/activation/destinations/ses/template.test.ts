import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { asciiAddress, parseMailbox } from '../../../../lib/activation/destinations/ses/address.ts';
import { fateOfCall, fateOfEntry, outcomeOf } from '../../../../lib/activation/destinations/ses/fates.ts';
import { sesSettings } from '../../../../lib/activation/destinations/ses/settings.ts';
import { compile } from '../../../../lib/activation/destinations/ses/template.ts';
import { EMAIL } from './server.ts';

const html = (text) => ({ html: `{{unsubscribe_url}}${text}` });

test.each([
  ['html', '<p title="{{a}}">{{a}}</p>', `"'<&`, '<p title="&#34;&#39;&#60;&#38;">&#34;&#39;&#60;&#38;</p>'],
  [
    'html',
    "<a href='https://acme.com/?q={{a}}'>",
    "a&b='/\ud800",
    "<a href='https://acme.com/?q=a%26b%3D&#39;%2F%EF%BF%BD'>",
  ],
  ['subject', 'Hi {{a}}', 'x\r\nBcc: y\u2028=?utf-8?b?eA?=', 'Hi x Bcc: y = ?utf-8?b?eA?='],
  ['text', '{{a}}', '<b>\0\n$&', '<b>\n$&'],
  ['html', '{{constructor | you & yours}}', '', 'you &#38; yours'],
])('in the %s %s, a value stays a value', (part, template, a, expected) => {
  const { content, dataFor } = compile({ [part]: template });
  const data = JSON.parse(dataFor({ a }));
  const written = content.Subject ?? content.Html ?? content.Text;
  expect(written.replace(/\{\{(\w+)\}\}/g, (_, slot) => data[slot])).toBe(expected);
});

test.each([
  [html('<a href="{{first_name}}">'), 'could act as markup'],
  [html('<a href="https://acme.com{{first_name}}">'), 'could act as markup'],
  [html('<img alt={{first_name}}>'), 'could act as markup'],
  [html('<p title=">" style="color:{{first_name}}">'), 'could act as markup'],
  [html('<style>p { color: {{first_name}} }</style>'), 'could act as markup'],
  [html('<{{first_name}}>'), 'could act as markup'],
  [html('{{{first_name}}}'), 'begins no placeholder'],
  [html('{{#if first_name}}'), 'begins no placeholder'],
  [html('{{frist_name}}'), 'Did you mean "first_name"?'],
  [{ text: 'Hello' }, 'has no way to unsubscribe'],
  [{ html: undefined, text: undefined }, 'Add html, text or both'],
  [{ subject: 'Two\nlines' }, 'must be one line'],
  [{ from: 'Acme\r\nBcc: x <hello@acme.com>' }, 'must be an address'],
  [{ fields: { email: 'traits.work_email' } }, 'is filled in by Tributary'],
  [{ consent: 'none' }, '"email"'],
])('%j is refused', (settings, message) => {
  const { error } = sesSettings.safeParse({ ...EMAIL, ...settings });
  expect(error.issues.map((issue) => issue.message)).toEqual([expect.stringContaining(message)]);
});

test("ordinary markup is accepted, and so is the manual's example", () => {
  const page = html(`<style>@media print{p{color:red}}</style><p class="a">It's 1 < 2, {{first_name}}</p>`);
  const [, example] = /```yaml\n(.*?)```/s.exec(readFileSync('docs/activation/ses.md', 'utf8'));
  for (const settings of [{ ...EMAIL, ...page }, parse(example).destinations.welcome])
    expect(sesSettings.safeParse(settings).error).toBeUndefined();
});

test('addresses and names go in ASCII, or not at all', () => {
  expect(asciiAddress("o'neil+a@münchen.de")).toBe("o'neil+a@xn--mnchen-3ya.de");
  for (const address of ['zoë@acme.com', 'a..b@acme.com', '=?utf-8?q?x?=@acme.com', 'a@acme', 'a@127.0.0.1'])
    expect(asciiAddress(address), address).toBeUndefined();
  expect(parseMailbox('Café <hi@acme.com>').header).toBe('=?UTF-8?B?Q2Fmw6k=?= <hi@acme.com>');
  expect(parseMailbox('"Acme, Inc." <hi@acme.com>').header).toBe('"Acme, Inc." <hi@acme.com>');
});

test.each([
  [{ Status: 'TRANSIENT_FAILURE' }, { is: 'unsent', action: 'retry' }],
  [{ Status: 'ACCOUNT_DAILY_QUOTA_EXCEEDED' }, { is: 'unsent', action: 'retry', waitSeconds: 3600 }],
  [{ Status: 'ACCOUNT_SUSPENDED' }, { is: 'unsent', action: 'pause' }],
  [
    { Status: 'MESSAGE_REJECTED', Error: 'Email address is not verified: a@b.co' },
    { is: 'unsent', action: 'pause' },
  ],
  [{ Status: 'INVALID_PARAMETER', Error: 'a@b.co' }, { is: 'refused' }],
  [{}, { is: 'uncertain' }],
  [{ code: 'ECONNREFUSED' }, { is: 'unsent', action: 'retry' }],
  [{ code: 'ECONNRESET' }, { is: 'uncertain' }],
  [{ name: 'InternalFailure', $metadata: { httpStatusCode: 500 } }, { is: 'uncertain' }],
  [
    { name: 'TooManyRequestsException', $metadata: { httpStatusCode: 429 } },
    { is: 'unsent', action: 'retry' },
  ],
  [
    { name: 'SendingPausedException', $metadata: { httpStatusCode: 400 } },
    { is: 'unsent', action: 'pause' },
  ],
])('after %j an email is %j', (answer, expected) => {
  const fate = answer.code || answer.name ? fateOfCall({ message: 'a@b.co', ...answer }) : fateOfEntry(answer);
  expect(fate).toMatchObject(expected);
  expect(fate.why).not.toContain('@');
});

test('a batch that is refused whole pauses the destination, and uses up nobody', () => {
  const ids = Array.from({ length: 20 }, (_, index) => `p${index}`);
  expect(() => outcomeOf(ids.map((id) => ({ id, is: 'refused', why: 'No.' })))).toThrow(
    expect.objectContaining({ advice: { action: 'pause', unsent: ids } }),
  );
});
