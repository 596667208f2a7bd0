// Preloaded into the local stack, for saved webhooks, whose URLs must be public. A name under .test resolves to an
// address that is reserved for documentation, and a request for it is made to the same port on loopback.
import dns from 'node:dns/promises';
import http from 'node:http';
import { syncBuiltinESMExports } from 'node:module';

const [{ lookup }, { request }] = [dns, http];
const toLoopback = (_host, _options, found) => found(null, [{ address: '127.0.0.1', family: 4 }]);

http.request = (url, options, ...rest) =>
  request(url, url.hostname?.endsWith('.test') ? { ...options, lookup: toLoopback } : options, ...rest);
dns.lookup = async (host, options) =>
  host.endsWith('.test') ? [{ address: '203.0.113.7', family: 4 }] : lookup(host, options);
syncBuiltinESMExports();
