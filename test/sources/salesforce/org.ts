import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { close, listen } from '../../../lib/app/local/loopback.ts';

const SOQL =
  /^SELECT FIELDS\(ALL\) FROM (\w+) (?:WHERE Id IN \(((?:'\w{18}',?){1,200})\)|(?:WHERE Id > '(\w{18})' )?ORDER BY Id) LIMIT (\d+)$/;
const CHANGED =
  /^SELECT FIELDS\(ALL\) FROM (\w+) (?:WHERE SystemModstamp >= (\S+Z) (?:AND \(SystemModstamp > \2 OR Id > '(\w{18})'\) )?)?ORDER BY SystemModstamp, Id LIMIT (\d+)$/;
/** Salesforce does not promise the size of a page. */
const PAGE = 150;

/** A Salesforce org on loopback: the client credentials flow, and queryAll within the limits of FIELDS(ALL). */
export async function startOrg() {
  const org = {
    records: {},
    queries: [],
    token: 'first',
    failure: undefined,
    intercept: undefined,
    hasEmptyPages: false,
  };
  const cursors = [];

  function page(records, size = PAGE) {
    const done = records.length <= size;
    const nextRecordsUrl = done ? undefined : `/services/data/v62.0/query/${cursors.push(records.slice(size)) - 1}`;
    return [200, { totalSize: records.length, done, nextRecordsUrl, records: records.slice(0, size) }];
  }

  function answer({ method, url, headers }, body) {
    const { pathname, searchParams } = new URL(url, org.url);
    if (pathname === '/services/oauth2/token') {
      const isKnown =
        method === 'POST' && body === 'grant_type=client_credentials&client_id=app&client_secret=shop-secret';
      return isKnown ? [200, { access_token: org.token, token_type: 'Bearer' }] : [400, { error: 'invalid_client' }];
    }
    if (headers.authorization !== `Bearer ${org.token}`) return [401, [{ errorCode: 'INVALID_SESSION_ID' }]];
    if (org.failure) return [403, [{ errorCode: org.failure, message: 'ann@example.com' }]];
    if (/\/query\/\d+$/.test(pathname)) return page(cursors[pathname.split('/').at(-1)]);

    const soql = searchParams.get('q');
    const [, object, , , limit] = SOQL.exec(soql) ?? CHANGED.exec(soql) ?? [];
    if (!pathname.endsWith('/queryAll') || !object || limit > 200) return [400, [{ errorCode: 'MALFORMED_QUERY' }]];
    if (!org.records[object]) return [400, [{ errorCode: 'INVALID_TYPE' }]];
    org.queries.push(soql);
    const found = (SOQL.test(soql) ? byId : byStamp)(org.records[object], soql).slice(0, limit);
    const records = found.map((record) => ({ attributes: { type: object }, IsDeleted: false, ...record }));
    return page(records, org.hasEmptyPages ? 0 : PAGE);
  }

  const server = createServer(async (request, response) => {
    const [status, body, headers] = org.intercept?.() ?? answer(request, await text(request));
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
  });
  return Object.assign(org, { url: await listen(server, 0), stop: () => close(server) });
}

function byId(records, soql) {
  const [, , ids, after = ''] = SOQL.exec(soql);
  return records.filter(({ Id }) => (ids ? ids.includes(Id) : Id > after));
}

function byStamp(records, soql) {
  const [, , since = '1999-01-01', after = ''] = CHANGED.exec(soql);
  const place = (time, id) => `${new Date(time).toISOString()} ${id}`;
  const placeOf = ({ SystemModstamp, Id }) => place(SystemModstamp, Id);
  return records
    .filter((record) => placeOf(record) > place(since, after))
    .sort((a, b) => (placeOf(a) < placeOf(b) ? -1 : 1));
}
