import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { close, listen } from '../../../../lib/app/local/loopback.ts';

export const TOPIC = 'arn:aws:sns:eu-south-1:123456789012:tributary-blue-AlertTopic-1A2B3C';

export const ESTABLISHED = {
  plan: undefined,
  concurrency: 1000,
  reserved: 0,
  rates: { 'L-8A5B8E43': 10_000, 'L-CDF5615A': 5000 },
  /** The rates that the account has a value of its own for. */
  ownRates: ['L-8A5B8E43'],
  auroraVersions: ['16.8', '17.5', '17.7'],
  roles: ['AWSServiceRoleForRDS', 'AWSServiceRoleForECS'],
  parameters: {},
  secrets: {},
  ses: { SendingEnabled: true, ProductionAccessEnabled: true },
  identities: {},
  /** Of TOPIC: the attributes of each that is confirmed, or else the word that stands for its ARN. */
  subscriptions: [],
  /** With `status`, and any of `template`, `outputs`, `updatedAt` and `events`, which are [id, status, reason], oldest first. */
  stack: undefined,
  /** That of a stack whose template has one. Undefined if it was deleted behind the stack's back. */
  cluster: { isProtected: true },
  snapshots: {},
  /** The error for each action, or for `*`. `silence` is no answer at all. */
  refusals: {},
};

const LINKED_ROLES = { 'rds.amazonaws.com': 'AWSServiceRoleForRDS', 'ecs.amazonaws.com': 'AWSServiceRoleForECS' };
const PAGE = 2;

class Refusal extends Error {
  constructor(type, message = type, status = 400) {
    super(message);
    Object.assign(this, { type, status });
  }
}

function refuse(...reason) {
  throw new Refusal(...reason);
}

/**
 * An account on loopback until the test ends, for which AWS_ENDPOINT_URL is set. The answer is its state, which a test
 * may change, with the `calls` that it has had and the `writes` among them.
 */
export async function startAccount(changes = {}) {
  const account = { ...structuredClone({ ...ESTABLISHED, ...changes }), calls: [], writes: [], throttled: 0 };
  const actions = actionsOf(account);
  const server = createServer(async (request, response) => {
    const [, key, region, service] = /Credential=(\w+)\/\d+\/([\w-]+)\/([\w-]+)\//.exec(request.headers.authorization);
    const { action, input, isXml } = readCall(request, await text(request));
    account.calls.push({ action, region, key });
    const refusal = account.refusals[action] ?? account.refusals['*'];
    if (refusal === 'silence') return;
    try {
      if (refusal) refuse(refusal, `Refused: ${JSON.stringify(input)}`);
      const answer = (actions[service]?.[action] ?? (() => refuse('InvalidAction')))(input);
      response.end(isXml ? xmlOf({ [`${action}Response`]: { [`${action}Result`]: answer } }) : JSON.stringify(answer));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { type, message, status } = error;
      response.writeHead(status, { 'x-amzn-errortype': type });
      response.end(
        isXml ? xmlOf({ ErrorResponse: { Error: { Code: type, Message: message } } }) : JSON.stringify({ message }),
      );
    }
  });
  account.url = await listen(server, 0);
  vi.stubEnv('AWS_ENDPOINT_URL', account.url);
  onTestFinished(() => vi.unstubAllEnvs() && close(server));
  return account;
}

function readCall({ url, headers }, body) {
  const target = headers['x-amz-target'];
  if (target) return { action: target.split('.').at(-1), input: JSON.parse(body) };
  if (url.startsWith('/2016-08-19/account-settings')) return { action: 'GetAccountSettings' };
  if (url === '/v2/email/account') return { action: 'GetAccount' };
  const identity = /^\/v2\/email\/identities\/(.+)/.exec(url)?.[1];
  if (identity) return { action: 'GetEmailIdentity', input: decodeURIComponent(identity) };
  const { Action, ...input } = Object.fromEntries(new URLSearchParams(body));
  return { action: Action, input, isXml: true };
}

function xmlOf(value) {
  if (typeof value !== 'object') return String(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return Object.entries(value)
    .flatMap(([name, part]) => [part ?? []].flat().map((item) => `<${name}>${xmlOf(item)}</${name}>`))
    .join('');
}

function pageOf(items, token) {
  const end = Number(token ?? 0) + PAGE;
  return [items.slice(end - PAGE, end), end < items.length ? end : undefined];
}

function actionsOf(account) {
  const stackNamed = (name) =>
    (name === 'tributary-blue' && account.stack) || refuse('ValidationError', `Stack with id ${name} does not exist`);
  const quota = ({ ServiceCode, QuotaCode }) => ({
    Quota: { Value: (ServiceCode === 'apigateway' && account.rates[QuotaCode]) || refuse('NoSuchResourceException') },
  });
  const secretNamed = (id) => account.secrets[id] ?? refuse('ResourceNotFoundException');
  const clusterNamed = ({ DBClusterIdentifier }) =>
    (DBClusterIdentifier === 'blue-databasecluster' && account.cluster) || refuse('DBClusterNotFoundFault');
  const writtenAt = [];

  return {
    sts: { GetCallerIdentity: () => ({ Account: '123456789012', Arn: 'arn:aws:iam::123456789012:user/ann' }) },
    freetier: {
      GetAccountPlanState: () => ({ accountPlanType: account.plan ?? refuse('ResourceNotFoundException') }),
    },
    lambda: {
      GetAccountSettings: () => ({
        AccountLimit: {
          ConcurrentExecutions: account.concurrency,
          UnreservedConcurrentExecutions: account.concurrency - account.reserved,
        },
      }),
    },
    servicequotas: {
      GetServiceQuota: (input) =>
        account.ownRates.includes(input.QuotaCode) ? quota(input) : refuse('NoSuchResourceException'),
      GetAWSDefaultServiceQuota: quota,
    },
    rds: {
      DescribeDBClusters: (input) => ({
        DBClusters: { DBCluster: { DeletionProtection: clusterNamed(input).isProtected } },
      }),
      ModifyDBCluster(input) {
        clusterNamed(input).isProtected = input.DeletionProtection === 'true';
        account.writes.push(input.DBClusterIdentifier);
        return { DBCluster: {} };
      },
      DescribeDBClusterSnapshots: ({ DBClusterSnapshotIdentifier: id }) => ({
        DBClusterSnapshots: { DBClusterSnapshot: account.snapshots[id] ?? refuse('DBClusterSnapshotNotFoundFault') },
      }),
      DescribeDBEngineVersions({ Engine, Marker: token }) {
        const [versions, Marker] = pageOf(Engine === 'aurora-postgresql' ? account.auroraVersions : [], token);
        return { Marker, DBEngineVersions: { DBEngineVersion: versions.map((EngineVersion) => ({ EngineVersion })) } };
      },
    },
    iam: {
      GetRole: ({ RoleName }) =>
        account.roles.includes(RoleName) ? { Role: { RoleName } } : refuse('NoSuchEntity', 'No role', 404),
      CreateServiceLinkedRole({ AWSServiceName }) {
        const RoleName = LINKED_ROLES[AWSServiceName];
        if (!RoleName || account.roles.includes(RoleName)) refuse('InvalidInput');
        account.roles.push(RoleName);
        account.writes.push(RoleName);
        return { Role: { RoleName } };
      },
    },
    cloudformation: {
      DescribeStacks({ StackName }) {
        const { status, updatedAt, outputs = {} } = stackNamed(StackName);
        const member = Object.entries(outputs).map(([OutputKey, OutputValue]) => ({ OutputKey, OutputValue }));
        return {
          Stacks: { member: { StackName, StackStatus: status, LastUpdatedTime: updatedAt, Outputs: { member } } },
        };
      },
      DescribeStackResource({ StackName, LogicalResourceId: id }) {
        if (!stackNamed(StackName).template?.Resources[id])
          refuse('ValidationError', `Resource ${id} does not exist for stack ${StackName}`);
        return {
          StackResourceDetail: { PhysicalResourceId: `blue-${id.toLowerCase()}`, ResourceStatus: 'CREATE_COMPLETE' },
        };
      },
      GetTemplate: ({ StackName }) => ({ TemplateBody: JSON.stringify(stackNamed(StackName).template ?? {}) }),
      DescribeStackEvents({ StackName, NextToken: token }) {
        const [events, NextToken] = pageOf((stackNamed(StackName).events ?? []).toReversed(), token);
        const member = events.map(([LogicalResourceId, ResourceStatus, ResourceStatusReason]) => ({
          LogicalResourceId,
          ResourceStatus,
          ResourceStatusReason,
        }));
        return { NextToken, StackEvents: { member } };
      },
      CreateChangeSet({ StackName }) {
        account.writes.push(StackName);
        refuse('ValidationError', 'This account makes no stacks');
      },
    },
    sns: {
      ListSubscriptionsByTopic({ TopicArn, NextToken: token }) {
        if (TopicArn !== TOPIC) refuse('NotFound', 'Topic does not exist', 404);
        const arns = account.subscriptions.map((one, at) => (typeof one === 'string' ? one : `${TOPIC}:${at}`));
        const [page, NextToken] = pageOf(arns, token);
        return { NextToken, Subscriptions: { member: page.map((SubscriptionArn) => ({ SubscriptionArn })) } };
      },
      GetSubscriptionAttributes({ SubscriptionArn }) {
        const attributes =
          account.subscriptions[SubscriptionArn.replace(`${TOPIC}:`, '')] ?? refuse('InvalidParameter');
        return { Attributes: { entry: Object.entries(attributes).map(([key, value]) => ({ key, value })) } };
      },
    },
    ssm: {
      GetParameter({ Name, WithDecryption }) {
        const value = account.parameters[Name] ?? refuse('ParameterNotFound');
        return { Parameter: { Type: 'SecureString', Value: WithDecryption ? value : 'ciphertext' } };
      },
      PutParameter({ Name, Value, Type, Overwrite, Tier = 'Standard' }) {
        if (performance.now() - writtenAt.at(-3) < 1000) {
          account.throttled++;
          refuse('ThrottlingException', 'Rate exceeded');
        }
        writtenAt.push(performance.now());
        const fits = Value && Buffer.byteLength(Value) <= (Tier === 'Standard' ? 4096 : 8192);
        if (!fits || Type !== 'SecureString') refuse('ValidationException', `Value '${Value}' failed a constraint`);
        if (Name in account.parameters && !Overwrite) refuse('ParameterAlreadyExists');
        account.parameters[Name] = Value;
        account.writes.push(Name);
        return { Version: 1 };
      },
    },
    secretsmanager: {
      GetSecretValue: ({ SecretId }) => ({ SecretString: secretNamed(SecretId) }),
      DescribeSecret: ({ SecretId }) => secretNamed(SecretId) && { ARN: SecretId },
    },
    ses: {
      GetAccount: () => account.ses,
      GetEmailIdentity: (name) => ({
        VerifiedForSendingStatus: account.identities[name] ?? refuse('NotFoundException', 'No identity', 404),
      }),
    },
  };
}
