import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { hashesIn, SHA256, sha256, startAdServer } from './ad-server.ts';

const [TOKEN, APP_SECRET, ACCOUNT] = ['EAAG-token', 'app-secret', 'act_1234'];
const HASHED = 'EMAIL PHONE FN LN FI GEN DOBY DOBM DOBD CT ST ZIP COUNTRY'.split(' ');
const SOURCES = ['USER_PROVIDED_ONLY', 'PARTNER_PROVIDED_ONLY', 'BOTH_USER_AND_PARTNER_PROVIDED'];

export const graphError = (code, error_subcode, headers) => [
  400,
  { error: { code, error_subcode, type: 'OAuthException', message: `Bad ann@example.com for ${TOKEN}` } },
  headers,
];

/** The Graph API's customer lists, for an app that requires proof of its secret. It lists two audiences to a page. */
export async function startMeta() {
  const audiences = ['Visitors', 'Buyers', 'all'].map((name, place) => ({ id: `${place + 1}`, name, keys: new Set() }));
  const [uploads, refused, kept, sessions] = [[], new Set(), new Set(), new Set()];
  const account = { isRevoked: false, tos_accepted: { custom_audience_tos: 1 } };

  function handle({ method, headers, url, body }) {
    assert(!url.href.includes(TOKEN), 'The token is in the URL');
    if (method !== 'GET') assert.match(headers['content-type'], /^application\/x-www-form-urlencoded/);
    const { appsecret_time, appsecret_proof, ...form } = Object.fromEntries(new URLSearchParams(body || url.search));
    if (account.isRevoked || headers.authorization !== `Bearer ${TOKEN}`) return graphError(190, 460);
    assert(Math.abs(appsecret_time - Date.now() / 1000) < 300, 'The proof is stale');
    assert.equal(appsecret_proof, createHmac('sha256', APP_SECRET).update(`${TOKEN}|${appsecret_time}`).digest('hex'));

    const [, version, node, edge = ''] = url.pathname.split('/');
    assert.equal(version, 'v27.0');
    const route = `${method} ${node === ACCOUNT ? 'account' : 'audience'}/${edge}`;
    if (route === 'GET account/') return [200, { id: ACCOUNT, [form.fields]: account[form.fields] }];
    if (route === 'GET account/customaudiences') return list(form);
    if (route === 'POST account/customaudiences') return create(form);
    if (route === 'DELETE account/usersofanyaudience') return upload(route, audiences, form);
    assert.match(route, /^(POST|DELETE) audience\/users$/);
    const audience = audiences.find(({ id }) => id === node);
    if (!account.tos_accepted) return graphError(200, 1870034);
    if (audience?.isFlagged) return graphError(100, 1713230);
    if (method === 'DELETE' && [...kept].some((hash) => form.payload.includes(hash))) return graphError(200, 1870047);
    return audience ? upload(route, [audience], form) : graphError(100, 33);
  }

  function list({ fields, after = 0 }) {
    const end = Number(after) + 2;
    const data = audiences
      .slice(Number(after), end)
      .map((audience) => Object.fromEntries(fields.split(',').map((field) => [field, audience[field]])));
    const next = end < audiences.length ? `${server.url}/not-to-be-followed` : undefined;
    return [200, { data, paging: { cursors: { after: `${end}` }, next } }];
  }

  let lastId = 120210000000000000n;
  function create({ name, description, subtype, customer_file_source, ...unknown }) {
    assert.deepEqual([subtype, unknown], ['CUSTOM', {}]);
    assert(name && SOURCES.includes(customer_file_source), 'It needs a name and a source');
    audiences.push({ id: `${++lastId}`, name, description, keys: new Set() });
    return [200, { id: `${lastId}` }];
  }

  function upload(route, targets, { payload, session, ...unknown }) {
    const [{ schema, data }, { session_id, batch_seq, last_batch_flag }] = [JSON.parse(payload), JSON.parse(session)];
    assert.deepEqual([unknown, batch_seq, last_batch_flag], [{}, 1, true]);
    assert(Number.isSafeInteger(session_id) && session_id > 0 && !sessions.has(session_id), 'The session is not new');
    sessions.add(session_id);
    assert(data.length >= 1 && data.length <= 10_000, `There are ${data.length} lines`);
    const lines = data.map((values) => readLine(schema, values));
    uploads.push({ route, lines });

    const invalid = data.filter((_, place) => refused.has(lines[place].EMAIL));
    for (const line of lines.filter(({ EMAIL }) => !refused.has(EMAIL))) {
      const keys = [line.EMAIL && `email ${line.EMAIL}`, line.PHONE && `phone ${line.PHONE}`];
      if (line.FN) keys.push(`address ${line.FN} ${line.LN} ${line.COUNTRY} ${line.ZIP}`);
      for (const key of keys.filter(Boolean))
        for (const target of targets) target.keys[route.startsWith('POST') ? 'add' : 'delete'](key);
    }
    const samples = Object.fromEntries(invalid.slice(0, 100).map((values) => [JSON.stringify(values), 'Invalid']));
    const counts = { num_received: data.length, num_invalid_entries: invalid.length };
    return [200, { audience_id: targets[0].id, session_id, ...counts, invalid_entry_samples: samples }];
  }

  const usage = JSON.stringify({ 1234: [{ type: 'custom_audience', estimated_time_to_regain_access: 7 }] });
  const server = await startAdServer({
    handle,
    isWrite: ({ url }) => url.pathname.endsWith('/users'),
    faults: {
      throttle: graphError(80003, 2446079, { 'x-business-use-case-usage': usage }),
      outage: [400, '<html>Sorry, something went wrong.</html>'],
    },
  });
  const keys = () => [...(audiences[3]?.keys ?? [])];
  return {
    ...server,
    settings: {
      type: 'meta',
      ad_account_id: ACCOUNT,
      access_token: 'env:META',
      app_secret: 'env:META_APP',
      base_url: server.url,
    },
    secrets: { 'env:META': TOKEN, 'env:META_APP': APP_SECRET },
    ...{ account, audiences, uploads, keys },
    /** How many people each call was about. */
    sizes: () => uploads.map(({ lines }) => lines.length),
    held: () => hashesIn(keys(), 'email'),
    heldPhones: () => hashesIn(keys(), 'phone'),
    keyOfPhone: (phone) => sha256(phone.slice(1)),
    refuse: (email) => refused.add(sha256(email)),
    /** A removal with this address in it would leave the audience too small. */
    keep(email) {
      kept.add(sha256(email));
      return () => kept.clear();
    },
    revoke: () => Object.assign(account, { isRevoked: true }),
  };
}

function readLine(schema, values) {
  assert.equal(values.length, schema.length);
  const line = Object.fromEntries(schema.map((column, place) => [column, values[place]]));
  for (const [column, value] of Object.entries(line)) {
    if (column === 'DATA_PROCESSING_OPTIONS') assert.match(JSON.stringify(value), /^\[("LDU")?\]$/);
    else assert(HASHED.includes(column) && (value === '' || SHA256.test(value)), `${column} is no hash`);
    assert.notEqual(value, sha256(''));
  }
  assert(line.EMAIL || line.PHONE || (line.FN && line.LN && line.ZIP), 'The line identifies nobody');
  return line;
}
