import { expect, test } from 'vitest';
import { tokenCache } from '../../../lib/platform/http/token-cache.ts';

const at = (seconds) => new Date(seconds * 1000);

function issuer() {
  let issued = 0;
  return async () => ({ value: `token ${++issued}`, seconds: 60 });
}

test('calls share one token until it expires', async () => {
  const [cache, obtain] = [tokenCache(), issuer()];
  expect(await Promise.all([cache.get(at(0), obtain), cache.get(at(0), obtain)])).toEqual(['token 1', 'token 1']);
  expect([await cache.get(at(59), obtain), await cache.get(at(60), obtain)]).toEqual(['token 1', 'token 2']);
});

test('a late refusal of an old token spares the one that replaced it', async () => {
  const [cache, obtain] = [tokenCache(), issuer()];
  const old = cache.get(at(0), obtain);
  cache.forget(old);
  expect(await cache.get(at(1), obtain)).toBe('token 2');
  cache.forget(old);
  expect(await cache.get(at(2), obtain)).toBe('token 2');
  cache.forget();
  expect(await cache.get(at(3), obtain)).toBe('token 3');
});

test('a failure is not kept', async () => {
  const cache = tokenCache();
  await expect(cache.get(at(0), () => Promise.reject(new Error('Refused')))).rejects.toThrow('Refused');
  expect(await cache.get(at(0), issuer())).toBe('token 1');
});
