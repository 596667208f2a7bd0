import assert from 'node:assert/strict';
import { hashesIn, SHA256, sha256, startAdServer } from './ad-server.ts';
import { checkMessage, readRequest } from './google-protos.ts';

const CLIENT = { client_id: 'client', client_secret: 'GOCSPX-secret', refresh_token: '1//refresh' };
const [CUSTOMER, MANAGER] = ['1234567890', '9876543210'];
const DAY_SECONDS = 86_400;

export function googleError(code, status, violations = []) {
  const description = `Bad ann@example.com for ${CLIENT.refresh_token}`;
  const fieldViolations = violations.map(([field, reason]) => ({ field, reason, description }));
  const details = [{ '@type': 'type.googleapis.com/google.rpc.BadRequest', fieldViolations }];
  return [code, { error: { code, status, message: description, details } }];
}
const invalid = (...violations) => googleError(400, 'INVALID_ARGUMENT', violations);

/** The Data Manager API and its sign-in, for a user with access through a manager. It lists two lists to a page. */
export async function startGoogle() {
  const audiences = ['Visitors', 'Buyers', 'all'].map((name, place) => ({ id: `${place + 1}`, name, keys: new Map() }));
  const [uploads, refused, tokens, failures] = [[], new Set(), new Map(), []];
  let [isRevoked, lastId, signIns] = [false, 100, 0];

  function handle(incoming) {
    const { url, headers, body } = incoming;
    if (url.pathname === '/token') return signIn(incoming);
    if (!(tokens.get(headers.authorization) > Date.now())) return googleError(401, 'UNAUTHENTICATED');
    if (body) assert.equal(headers['content-type'], 'application/json');
    const { name, request, responseType } = readRequest(incoming);
    if (request.parent) {
      assert.equal(request.parent, `accountTypes/GOOGLE_ADS/accounts/${CUSTOMER}`);
      if (headers['login-account'] !== `accountTypes/GOOGLE_ADS/accounts/${MANAGER}`)
        return googleError(403, 'PERMISSION_DENIED');
    }
    const answer = methods[name](request);
    if (Array.isArray(answer)) return answer;
    checkMessage(responseType, JSON.parse(JSON.stringify(answer)));
    return [200, answer];
  }

  function signIn({ method, body }) {
    assert.equal(method, 'POST');
    assert.deepEqual(Object.fromEntries(new URLSearchParams(body)), { grant_type: 'refresh_token', ...CLIENT });
    if (isRevoked) return [400, { error: 'invalid_grant', error_description: `Bad ${CLIENT.refresh_token}` }];
    const access_token = `ya29.${++signIns}`;
    tokens.set(`Bearer ${access_token}`, Date.now() + 3_599_000);
    return [200, { access_token, expires_in: 3599, token_type: 'Bearer' }];
  }

  const shown = ({ name, keys, ...list }) => ({ ...list, displayName: name });
  const methods = {
    ListUserLists({ pageToken = 0 }) {
      const end = Number(pageToken) + 2;
      const userLists = audiences.slice(Number(pageToken), end).map(shown);
      return { userLists, nextPageToken: end < audiences.length ? `${end}` : undefined };
    },
    CreateUserList({ userList: { displayName: name, ...list } }) {
      const days = Number.parseInt(list.membershipDuration, 10) / DAY_SECONDS;
      assert(Number.isInteger(days) && days <= 540, 'The duration must be whole days, and 540 at most');
      assert.deepEqual(list.ingestedUserListInfo.uploadKeyTypes, ['CONTACT_ID']);
      if (audiences.some((other) => other.name === name)) return invalid(['display_name', 'DISPLAY_NAME_ALREADY_USED']);
      audiences.push({ ...list, id: `${++lastId}`, name, keys: new Map() });
      return shown(audiences.at(-1));
    },
    IngestAudienceMembers(request) {
      assert.equal(request.termsOfService.customerMatchTermsOfServiceStatus, 'ACCEPTED');
      return accept('ingest', request);
    },
    RemoveAudienceMembers: (request) => accept('remove', request),
    RetrieveRequestStatus({ requestId }) {
      const job = uploads[requestId.replace('request-', '')];
      if (!job) return invalid(['request_id', 'INVALID_REQUEST_ID']);
      return { requestStatusPerDestination: [{ destination: job.destination, ...job.status }] };
    },
  };

  function accept(verb, { destinations: [destination], audienceMembers: members, encoding }) {
    assert.equal(encoding, 'HEX');
    assert(members.length <= 10_000, `There are ${members.length} members`);
    assert.deepEqual(destination.operatingAccount, { accountType: 'GOOGLE_ADS', accountId: CUSTOMER });
    if (destination.loginAccount?.accountId !== MANAGER) return googleError(403, 'PERMISSION_DENIED');
    const list = audiences.find(({ id }) => id === destination.productDestinationId);
    if (!list) return invalid(['destinations[0].product_destination_id', 'INVALID_USER_LIST_ID']);

    const violations = members.flatMap(({ userData: { userIdentifiers } }, member) => {
      assert(userIdentifiers.length <= 10, 'There are too many identifiers');
      return userIdentifiers.flatMap(({ emailAddress, address }, place) => {
        const field = `audience_members[${member}].user_data.user_identifiers[${place}]`;
        if (refused.has(emailAddress)) return [[`${field}.email_address`, 'INVALID_FORMAT']];
        return address?.postalCode === '00000' ? [[`${field}.address.postal_code`, 'INVALID_POSTAL_CODE']] : [];
      });
    });
    if (violations.length > 0) return invalid(...violations);
    const keys = members.flatMap(({ userData }) => userData.userIdentifiers.map(keyOfIdentifier));
    uploads.push({ verb, destination, members, list, keys, status: { requestStatus: 'PROCESSING' } });
    return { requestId: `request-${uploads.length - 1}` };
  }

  function finishJobs() {
    for (const job of uploads.filter(({ status }) => status.requestStatus === 'PROCESSING')) {
      job.status = failures.shift() ?? { requestStatus: 'SUCCESS' };
      if (job.status.requestStatus === 'FAILED') continue;
      const expiry = Date.now() + Number.parseInt(job.list.membershipDuration ?? 540 * DAY_SECONDS, 10) * 1000;
      for (const key of job.keys) job.list.keys.set(key, job.verb === 'ingest' ? expiry : 0);
    }
  }

  const server = await startAdServer({
    handle,
    isWrite: ({ url }) => url.pathname.includes('audienceMembers'),
    faults: { throttle: googleError(429, 'RESOURCE_EXHAUSTED'), outage: googleError(503, 'UNAVAILABLE') },
  });
  const keys = () => [...(audiences[3]?.keys ?? [])].flatMap(([key, expiry]) => (expiry > Date.now() ? key : []));
  return {
    ...server,
    settings: {
      type: 'google_ads',
      customer_id: '123-456-7890',
      login_customer_id: MANAGER,
      client_id: CLIENT.client_id,
      client_secret: 'env:GOOGLE',
      refresh_token: 'env:GOOGLE_REFRESH',
      customer_match_terms: 'accepted',
      base_url: server.url,
      token_url: `${server.url}/token`,
    },
    secrets: { 'env:GOOGLE': CLIENT.client_secret, 'env:GOOGLE_REFRESH': CLIENT.refresh_token },
    ...{ audiences, uploads, keys, finishJobs },
    sizes: () => uploads.map(({ members }) => members.length),
    signIns: () => signIns,
    held: () => hashesIn(keys(), 'email'),
    heldPhones: () => hashesIn(keys(), 'phone'),
    keyOfPhone: sha256,
    refuse: (email) => refused.add(sha256(email)),
    keep(email) {
      refused.add(sha256(email));
      return () => refused.clear();
    },
    /** The next job to finish ends like this. */
    failJob(requestStatus, reason, count) {
      const errorCounts = [{ reason: `PROCESSING_ERROR_REASON_${reason}`, recordCount: `${count}` }];
      failures.push({ requestStatus, errorInfo: { errorCounts } });
    },
    revoke() {
      isRevoked = true;
      tokens.clear();
    },
  };
}

function keyOfIdentifier({ emailAddress, phoneNumber, address }) {
  for (const hash of address ? [address.givenName, address.familyName] : [emailAddress ?? phoneNumber])
    assert(SHA256.test(hash) && hash !== sha256(''), 'An identifier is no hash');
  if (!address) return emailAddress ? `email ${emailAddress}` : `phone ${phoneNumber}`;
  assert.match(address.regionCode, /^[A-Z]{2}$/);
  assert.doesNotMatch(address.postalCode, SHA256);
  return `address ${Object.values(address).join(' ')}`;
}
