// Nothing here connects or asks DNS: names are answered from a table, and the connection is a stand-in.
import { expect, test, vi } from 'vitest';
import { webhook } from '../../../lib/activation/destinations/webhook/index.ts';
import { checkPublicUrl, isPublic } from '../../../lib/activation/destinations/webhook/public-address.ts';
import { publicFetch } from '../../../lib/activation/destinations/webhook/public-fetch.ts';
import { SECRETS } from '../../support/tenant.ts';

const PUBLIC = '203.0.113.7';
const NAMES = {
  'hook.test': [PUBLIC, '2001:db8::1'],
  'mixed.test': [PUBLIC, '10.0.0.1'],
  'six.test': [PUBLIC, 'fd00:ec2::254'],
  localhost: ['127.0.0.1'],
  'empty.test': [],
};
const resolve = async (host) => NAMES[host] ?? Promise.reject(new Error('ENOTFOUND'));
const words = (text) => text.trim().split(/\s+/);

test('addresses are told apart at the edges of each range', () => {
  const open = words(`
    1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 169.253.255.255 169.255.0.0
    172.15.255.255 172.32.0.0 192.167.255.255 192.169.0.0 223.255.255.255 2001:200::1 2606:4700::1`);
  const closed = words(`
    0.0.0.0 10.0.0.0 10.255.255.255 100.64.0.0 100.100.100.200 127.0.0.1 127.255.255.255 169.254.169.254 169.254.170.2
    172.16.0.0 172.31.255.255 192.0.0.192 192.168.255.255 198.19.0.1 224.0.0.1 255.255.255.255
    :: ::1 ::ffff:127.0.0.1 ::ffff:a9fe:a9fe ::10.0.0.1 64:ff9b::a00:1 fd00:ec2::254 fe80::1 fe80::1%eth0 ff02::1
    2002:a00:1:: 2001::1 hook.test`);
  expect([open.filter((address) => !isPublic(address)), closed.filter(isPublic)]).toEqual([[], []]);
});

test.each(
  words(`
    127.1 2130706433 0x7f.1 0177.0.0.1 0 169.254.169.254. %31%32%37.0.0.1 ①②⑦.0.0.1 [::1] [::ffff:169.254.169.254]
    LOCALHOST:8080 mixed.test six.test hook.test@10.0.0.1 10.0.0.1#@hook.test 10.0.0.1\\@hook.test`),
)('%s cannot be saved', async (host) => {
  await expect(checkPublicUrl(`http://${host}/`, resolve)).rejects.toMatchObject({ code: 'private_address' });
});

test('a name can be saved only if it is found', async () => {
  await expect(checkPublicUrl('https://hook.test/in', resolve)).resolves.toBeUndefined();
  for (const host of ['missing.test', 'empty.test'])
    await expect(checkPublicUrl(`https://${host}/`, resolve)).rejects.toThrow('cannot be found');
});

function send(fetch) {
  const settings = { url: 'https://hook.test/in', secret: 'id' };
  return webhook.check({ settings, fetch, secret: async () => SECRETS['env:APP'], now: () => new Date() });
}

test('each request goes to the addresses that were just checked, and a name that turns private pauses it', async () => {
  const answers = [[PUBLIC], [PUBLIC, '169.254.169.254']];
  const connect = vi.fn(async () => new Response());
  const fetch = publicFetch(async () => answers.shift(), connect);
  await send(fetch);
  await expect(send(fetch)).rejects.toMatchObject({ advice: { action: 'pause' } });
  expect(connect.mock.calls.map(([addresses]) => addresses)).toEqual([[PUBLIC]]);
});

test('a redirect is a failure, and leads nowhere', async () => {
  const connect = vi.fn(async () => Response.redirect('http://mixed.test/', 307));
  await expect(send(publicFetch(resolve, connect))).rejects.toThrow('Redirects are not followed');
  expect(connect).toHaveBeenCalledOnce();
});
