import { createHmac } from 'node:crypto';
import { call } from '../call.ts';
import type { Context } from '../destination.ts';
import { type CallSubject, type GraphError, refusal } from './refusal.ts';
import type { MetaSettings } from './settings.ts';

/** Calls the Graph API. The token goes in a header, so that it is in no proxy's log of URLs. */
export async function graph<Body>(
  context: Context<MetaSettings>,
  method: 'GET' | 'POST' | 'DELETE',
  path: string,
  parameters: Record<string, string>,
  subject: CallSubject = {},
): Promise<Body> {
  const { base_url, api_version, access_token } = context.settings;
  const token = (await context.secret(access_token)).trim();
  const form = new URLSearchParams({ ...parameters, ...(await proofOf(token, context)) });
  const url = `${base_url}/${api_version}/${path}${method === 'GET' ? `?${form}` : ''}`;
  const answer = await call<Body & { error?: GraphError }>(context, 'Meta', url, {
    method,
    headers: { authorization: `Bearer ${token}` },
    body: method === 'GET' ? undefined : form,
  });
  if (!answer.ok || !answer.body || answer.body.error) throw refusal(answer, subject);
  return answer.body;
}

async function proofOf(
  token: string,
  { settings, secret, now }: Context<MetaSettings>,
): Promise<Record<string, string>> {
  if (!settings.app_secret) return {};
  const appsecret_time = String(Math.floor(now().getTime() / 1000));
  const hmac = createHmac('sha256', (await secret(settings.app_secret)).trim());
  return { appsecret_time, appsecret_proof: hmac.update(`${token}|${appsecret_time}`).digest('hex') };
}
