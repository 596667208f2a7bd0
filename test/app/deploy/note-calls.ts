// Preloaded into the local stack. It notes each invocation, and the right that each of its calls would need on AWS, in
// the data folder's calls.log.
import { AsyncLocalStorage } from 'node:async_hooks';
import { appendFileSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The commands whose right has another name. */
const ACTIONS = {
  HeadObject: 'GetObject',
  ListObjectsV2: 'ListBucket',
  ListObjectVersions: 'ListBucketVersions',
  GetBucketReplication: 'GetReplicationConfiguration',
  DeleteObjects: 'DeleteObject',
  CreateMultipartUpload: 'PutObject',
  UploadPart: 'PutObject',
  CompleteMultipartUpload: 'PutObject',
  ChangeMessageVisibilityBatch: 'ChangeMessageVisibility',
};
const SERVICES = { eventbridge: 'events', sesv2: 'ses' };

const { env } = process;
const invocation = new AsyncLocalStorage();
const note = (entry) => appendFileSync(join(dirname(env.TRIBUTARY_BUNDLE), 'calls.log'), `${JSON.stringify(entry)}\n`);
const need = (action, resource) => note({ name: invocation.getStore(), action, resource });

if (process.argv[1].endsWith('function-host.ts')) {
  watchInvocations();
  watchSecrets();
  watchCommands((await import('@smithy/core/client')).Command);
}

function watchInvocations() {
  const [{ emit, send }, running] = [process, new Map()];
  process.emit = (type, message, ...rest) => {
    if (type !== 'message') return emit.call(process, type, message, ...rest);
    running.set(message.id, { name: message.name, start: performance.now() });
    return invocation.run(message.name, () => emit.call(process, type, message, ...rest));
  };
  process.send = (reply) => {
    const { name, start } = running.get(reply.id);
    note({ name, seconds: (performance.now() - start) / 1000 });
    return send.call(process, reply);
  };
}

/** Locally a secret is a variable. A deploy moves it to SSM. */
function watchSecrets() {
  const references = readFileSync(env.TRIBUTARY_BUNDLE, 'utf8');
  process.env = new Proxy(env, {
    set: (_, name, value) => Reflect.set(env, name, value),
    get(_, name) {
      if (references.includes(`"env:${String(name)}"`) && new Error().stack.includes('aws/secrets.ts'))
        need('ssm:GetParameter', `parameter/tributary/local/${name}`);
      return env[name];
    },
  });
}

/** A URL that is signed passes here too, and it carries the signer's rights. */
function watchCommands({ prototype }) {
  const { resolveMiddlewareWithContext } = prototype;
  prototype.resolveMiddlewareWithContext = function (stack, settings, options, context) {
    const client = context.clientName.replace(/Client$/, '').toLowerCase();
    const command = context.commandName.replace(/Command$/, '');
    const action = `${SERVICES[client] ?? client}:${ACTIONS[command] ?? command}`;
    const { input } = this;
    for (const { Key, VersionId } of input.Delete?.Objects ?? [input]) {
      const name = input.Bucket ?? input.QueueUrl ?? input.TopicArn ?? input.Entries?.[0].EventBusName;
      need(VersionId ? `${action}Version` : action, name && logicalId(name) + (Key ? `/${Key}` : ''));
    }

    const handle = resolveMiddlewareWithContext.call(this, stack, settings, options, context);
    return (request) =>
      handle(request).catch((error) => {
        // Without this right, S3 answers 403 for a key that is missing.
        if (input.Key && error.$metadata?.httpStatusCode === 404) need('s3:ListBucket', logicalId(input.Bucket));
        throw error;
      });
  };
}

/** RAW_BUCKET holds the name of RawBucket. */
function logicalId(name) {
  const variable = Object.keys(env).find((key) => /_(BUCKET|QUEUE|TOPIC|BUS)$/.test(key) && env[key] === name);
  return variable?.toLowerCase().replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase()) ?? name;
}
