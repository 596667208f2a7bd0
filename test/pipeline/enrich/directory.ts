import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { SECRETS } from '../../support/tenant.ts';

/** Both have characters that must be encoded. */
export const CLIENT = { id: 'acme:cdp', secret: 'p+ss w%rd/é' };

/**
 * A company directory behind OAuth 2.0, which refuses whatever RFC 6749 and RFC 6750 do not allow. `intercept` may
 * answer an authorised request in its place.
 */
export async function startDirectory(companies = {}) {
  const directory = { companies, tokens: new Set(), grants: 0, asked: [], busiest: 0, expiresIn: 3600 };
  let open = 0;

  function grant({ method, headers }, form) {
    const isForm = method === 'POST' && headers['content-type']?.startsWith('application/x-www-form-urlencoded');
    const basic = /^Basic (.+)$/.exec(headers.authorization ?? '')?.[1];
    if (!isForm || (basic && form.has('client_secret'))) return [400, { error: 'invalid_request' }];
    const formDecode = (part) => new URLSearchParams(`part=${part}`).get('part');
    const [id, secret] = basic
      ? atob(basic).split(':').map(formDecode)
      : [form.get('client_id'), form.get('client_secret')];
    if (id !== CLIENT.id || secret !== CLIENT.secret)
      return [401, { error: 'invalid_client', error_description: secret }];
    if (form.get('grant_type') !== 'client_credentials') return [400, { error: 'unsupported_grant_type' }];
    if (form.get('scope') !== 'companies:read') return [400, { error: 'invalid_scope' }];
    const access_token = randomUUID();
    directory.tokens.add(access_token);
    directory.grants++;
    return [200, { access_token, token_type: 'bearer', expires_in: directory.expiresIn }];
  }

  async function company({ method, url, headers }) {
    const hasToken = directory.tokens.has(/^Bearer (.+)$/.exec(headers.authorization ?? '')?.[1]);
    if (!hasToken && headers['x-api-key'] !== `Key ${SECRETS['env:OTHER']}`) return [401, {}];
    const segment = /^\/companies\/([^/?]+)\?v=2$/.exec(url)?.[1];
    if (method !== 'GET' || !segment || headers.accept !== 'application/json') return [405, {}];
    const key = decodeURIComponent(segment);
    directory.asked.push(key);
    const known = Object.hasOwn(companies, key) ? [200, companies[key]] : [404, { error: `No ${key}` }];
    return (await directory.intercept?.(key)) ?? known;
  }

  const server = createServer(async (request, response) => {
    directory.busiest = Math.max(directory.busiest, ++open);
    const form = new URLSearchParams(await text(request));
    const [status, body, headers] = request.url === '/token' ? grant(request, form) : await company(request);
    open--;
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  const url = await listen(server, 0);
  onTestFinished(() => close(server));

  const auth = {
    type: 'oauth2',
    token_url: `${url}/token`,
    client_id: CLIENT.id,
    client_secret: 'env:CLIENT_SECRET',
    scope: 'companies:read',
  };
  const traits = { industry: 'category.industry' };
  return Object.assign(directory, {
    settings: { type: 'http', key: 'company_domain', url: `${url}/companies/{key}?v=2`, auth, traits },
    secret: async (reference) => (reference === 'env:CLIENT_SECRET' ? CLIENT.secret : SECRETS[reference]),
  });
}

export function inIndustry(industry) {
  return { category: { industry } };
}

export const never = () => new Promise(() => {});
