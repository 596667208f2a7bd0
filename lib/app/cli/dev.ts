import { join, relative } from 'node:path';
import { assetPath } from '../../core/assets.ts';
import { describeError } from '../../core/errors.ts';
import { parseSecretReference } from '../../platform/aws/secrets.ts';
import { isWebhook } from '../../sources/load-webhook.ts';
import { type SourceSettings, sourceFor } from '../../sources/registry.ts';
import { localTokenName } from '../client/target.ts';
import { hasDemo } from '../demo/progress.ts';
import { startDemoReceiver } from '../demo/receiver.ts';
import { startDemoSalesforce } from '../demo/salesforce.ts';
import { DEMO_TENANT, demoSecrets, loadWithDemo } from '../demo/setup.ts';
import type { LocalStack } from '../local/discovery.ts';
import { USER_COMMANDS } from '../local/launch.ts';
import { localProject, variablesOf } from '../local/local-project.ts';
import { startStack } from '../local/stack.ts';
import { loadProject, requireVariables } from '../project/load.ts';
import type { Project } from '../project/schema.ts';
import { loadDemo, openDemo } from './demo.ts';
import { demoCommentary, storyText } from './text/demo.ts';

export interface DevOptions {
  config: string;
  dataDir: string;
  port: number;
  concurrency?: number;
  demo?: boolean;
  demoPeople?: number;
  json?: boolean;
}

/** Runs the platform until it is told to stop. */
export async function dev({
  config,
  dataDir,
  port,
  concurrency,
  json,
  demoPeople,
  ...options
}: DevOptions): Promise<void> {
  const tell = (text: string): void => (json ? undefined : console.log(text));
  const written = loadProject(config);
  const stopped = stopRequested();
  await using cleanup = new AsyncDisposableStack();

  // Once loaded, the demo's tenant keeps its sources and segments with or without the flag.
  const isDemoKept = DEMO_TENANT in written.tenants && hasDemo(dataDir);
  const demo = options.demo || isDemoKept ? openDemo(dataDir, demoPeople) : undefined;
  const project = localProject(
    demo ? loadWithDemo(config, await startDemoSalesforce(demo.shop.org, cleanup)) : written,
  );

  const variables = { ...process.env };
  const commentary = demoCommentary(tell, { isLoading: Boolean(options.demo) });
  if (DEMO_TENANT in project.tenants) {
    for (const [name, value] of Object.entries(demoSecrets(dataDir))) variables[name] ||= value;
    variables.DEMO_HOOK_URL ||= await startDemoReceiver(
      variables.DEMO_HOOK_SECRET ?? '',
      commentary.onDelivery,
      cleanup,
    );
  }
  checkVariables(config, project, variables, commentary.warn);

  tell('Starting PostgreSQL, SQS, S3 and the functions...');
  const secrets = Object.fromEntries(variablesOf(project).map((name) => [name, variables[name] ?? '']));
  // If DATABASE_URL is the deployed stack's database, the local stack must not experiment on it.
  const databaseUrl = written.database?.url === 'env:DATABASE_URL' ? undefined : process.env.DATABASE_URL;
  const local = await startStack(
    { project, secrets, dataDir, port, databaseUrl, concurrency, warn: commentary.warn },
    cleanup,
  );

  async function getReady(): Promise<void> {
    const target = { url: local.url, local };
    if (demo && options.demo) {
      await loadDemo(target, demo, tell);
      tell(await storyText(target));
      commentary.onLoaded();
    }
    const link = consoleLink(local, project, demo ? DEMO_TENANT : (Object.keys(project.tenants)[0] ?? ''));
    console.log(
      json
        ? JSON.stringify({ url: local.url, console_url: link, data_dir: dataDir })
        : await guide(local, project, dataDir, link),
    );
  }
  await Promise.race([getReady().then(() => stopped), stopped]);
  tell('\nStopping. The data is kept.');
}

/**
 * Warns of secrets that are not set, which stop only what needs them. Throws if no token is set, since nobody could use
 * the stack.
 */
function checkVariables(
  config: string,
  project: Project,
  variables: NodeJS.ProcessEnv,
  warn: (message: string) => void,
): void {
  try {
    requireVariables(config, project, variables);
  } catch (error) {
    if (!project.api.tokens.some(({ secret }) => variables[parseSecretReference(secret).name])) throw error;
    warn(
      `${describeError(error)}\nTributary starts all the same. What depends on such a secret fails until it is set.`,
    );
  }
}

/** Whether the token was made up by the stack, and so may be shown. The user's own tokens never are. */
function isMadeUp(token: string | undefined): boolean {
  return Boolean(token) && !Object.values(process.env).includes(token);
}

/**
 * The link to the console. It signs in as an admin of the tenant, unless that would show one of the user's own tokens.
 */
function consoleLink({ url, environment }: LocalStack, { api }: Project, tenant: string): string {
  const admins = api.tokens.filter(({ role, tenants }) => role === 'admin' && (tenants?.includes(tenant) ?? true));
  const token = admins.map(({ secret }) => environment[parseSecretReference(secret).name]).find(isMadeUp);
  return `${url}/#/${tenant}${token ? `?token=${encodeURIComponent(token)}` : ''}`;
}

async function guide(local: LocalStack, { tenants }: Project, dataDir: string, link: string): Promise<string> {
  const { url } = local;
  const sources = Object.entries(tenants).flatMap(([tenant, { sources }]) =>
    Object.entries(sources).map(([source, settings]) => ({ tenant, source, settings, type: settings.type })),
  );
  const {
    tenant = Object.keys(tenants)[0] ?? '',
    source = 'SOURCE',
    type,
  } = sources.find(({ type }) => type === 'shopify') ?? sources[0] ?? {};
  const sample =
    type === 'shopify' ? `${relative('.', assetPath('examples/order.json'))} --topic orders/create` : 'FILE';
  const variable = (await localTokenName({ url, local }, tenant)) ?? 'TRIBUTARY_TOKEN';
  const shown = isMadeUp(local.environment[variable]) ? local.environment[variable] : `$${variable}`;
  const folder = relative('.', dataDir).startsWith('..') ? dataDir : relative('.', dataDir);
  return `
Tributary is running at ${url}. It takes data at:
${sources.map(({ tenant, source, settings }) => `  ${addressOf(url, tenant, source, settings)} (${settings.type})`).join('\n')}

To send your own, from another terminal:
  ${USER_COMMANDS.tributary} send ${sample} --tenant ${tenant} --source ${source}
  ${USER_COMMANDS.tributary} flush --tenant ${tenant}
  curl -H "Authorization: Bearer ${shown}" ${url}/api/${tenant}/profiles

The data is in ${folder}, and the log is ${join(folder, 'functions.log')}. Ctrl-C stops everything.

Open the console: ${link}`;
}

function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
    // npm runs the command through a shell, and passes on no signal if either is killed. So watch for the parent to
    // change.
    const parent = process.ppid;
    if (process.env.npm_lifecycle_event) setInterval(() => process.ppid === parent || resolve(), 500).unref();
  });
}

function addressOf(url: string, tenant: string, source: string, settings: SourceSettings): string {
  if (isWebhook(settings)) return `${url}/webhooks/${tenant}/${source}`;
  const { wayIn, loadTap } = sourceFor(settings);
  if (wayIn === 'tracking') return `${url}/v1/batch`;
  const command = wayIn === 'import' ? 'import FILE' : (wayIn ?? (loadTap && 'extract'));
  return command ? `tributary ${command} --tenant ${tenant} --source ${source}` : `${source}, from its stream`;
}
