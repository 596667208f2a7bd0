import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { TributaryError } from '../../core/errors.ts';
import { BUNDLE_PATH } from '../../platform/bundled-project.ts';
import { buildConsole } from '../console/build.ts';
import { CONSOLE_PATH } from '../console/serve.ts';
import { configFile, loadProject, requireVariables } from '../project/load.ts';
import type { Service } from '../service/service.ts';
import type { Account, Aws, DeployTarget } from './account/account.ts';
import type { DeployOptions, Log } from './account/approve.ts';
import type { Settlement } from './account/settle.ts';
import type { Writes } from './account/writes.ts';
import { buildArtifacts, type PackageSettings } from './artifacts.ts';
import { startFromSnapshot } from './aurora.ts';
import { completeService } from './complete.ts';
import { ensureDuckDbBinary } from './duckdb-binary.ts';
import { findUserFiles, type InvokeOptions, runningStack, signSample, useLocalStack } from './invoke-local.ts';
import { askedLimits, type Limits, SAFE_LIMITS } from './limits.ts';
import { deployedProject } from './secrets.ts';
import { gatherShippedPackages } from './shipped-packages.ts';
import { addDeploySteps } from './steps.ts';

interface Serverless {
  serviceDir: string;
  service: Service & PackageSettings;
  /** What a deploy and `sls info` print, by section. */
  serviceOutputs: Map<string, string | string[]>;
  processedInput: { commands: string[] };
  classes: { Error: new (message: string, code: string) => Error };
  configSchemaHandler: { defineFunctionProperties(provider: string, schema: object): void };
  getProvider(name: string): {
    naming: { getStackName(): string };
    getStage(): string;
    getAwsSdkV3Config(): Promise<Aws>;
  };
}

interface DeployInProgress {
  limits: Limits;
  writes: Writes;
  settlement: Settlement;
}

/** Time enough to type the code of a second factor. */
const PATIENCE_MS = 120_000;

const ACCESS_SCHEMA = {
  type: 'object',
  properties: {
    database: { type: 'boolean' },
    secrets: { enum: ['api', 'sources', 'providers', 'enrichment', 'destinations', 'alerts'] },
    resources: { type: 'object', additionalProperties: { type: 'array', items: { type: 'string' } } },
  },
  required: ['resources'],
  additionalProperties: false,
};

/** Joins tributary.yml to the Serverless Framework, which requires a plugin to be a class. */
export default class TributaryPlugin {
  readonly hooks: Record<string, () => Promise<void>>;

  constructor(serverless: Serverless, options: InvokeOptions & DeployOptions, { log }: { log: Log }) {
    serverless.configSchemaHandler.defineFunctionProperties('aws', { properties: { access: ACCESS_SCHEMA } });
    // The framework prints its own kind of error plainly, and any other with a stack trace.
    const hook = (work: (serverless: Serverless) => unknown) => async (): Promise<void> => {
      try {
        await work(serverless);
      } catch (error) {
        throw error instanceof TributaryError ? new serverless.classes.Error(error.message, error.code) : error;
      }
    };
    let deploy: DeployInProgress | undefined;
    this.hooks = {
      initialize: hook(async () => {
        await prepareInvocation(serverless, options);
        deploy = await beginDeploy(serverless, options, log);
      }),
      'before:invoke:local:invoke': hook(async () => signSample(options, await runningStack())),
      'before:package:initialize': hook(() => preparePackage(serverless, deploy?.limits)),
      'before:package:createDeploymentArtifacts': hook(({ serviceDir, service }) =>
        buildArtifacts(serviceDir, service),
      ),
      'before:deploy:function:initialize': hook(preparePackage),
      'before:aws:package:finalize:saveServiceState': hook(finishTemplate),
      'before:deploy:deploy': hook(async ({ service }) => {
        await deploy?.settlement.fit(service.provider.compiledCloudFormationTemplate ?? {});
        await deploy?.writes.make();
      }),
      'before:aws:deploy:deploy:checkForChanges': hook(orderDeploy),
      'before:aws:deploy:deploy:updateStack': hook(() => deploy?.settlement.open()),
      'after:aws:deploy:deploy:updateStack': hook(async () => {
        deploy?.writes.keep();
        await deploy?.settlement.close();
      }),
      error: hook(async () => {
        await deploy?.writes.takeBack();
        await deploy?.settlement.takeBack();
      }),
      'after:aws:info:displayEndpoints': hook(showAddresses),
      'after:deploy:deploy': hook(() => checkAlarms(serverless, log)),
      'before:remove:remove': hook(() => beginRemoval(serverless, log)),
    };
  }
}

async function preparePackage(serverless: Serverless, limits?: Limits): Promise<void> {
  const { serviceDir, service } = serverless;
  const stage = serverless.getProvider('aws').getStage();
  const project = deployedProject(loadProject(configFile()), stage);
  completeService(service, project, stage, limits ?? { ...SAFE_LIMITS, ...askedLimits(service) });

  const bundle = join(serviceDir, BUNDLE_PATH);
  mkdirSync(dirname(bundle), { recursive: true });
  writeFileSync(bundle, JSON.stringify(project));
  await buildConsole(join(serviceDir, CONSOLE_PATH));
  gatherShippedPackages(serviceDir, service);
  ensureDuckDbBinary(serviceDir);
  // serverless-esbuild would zip whatever an interrupted run left there.
  rmSync(resolve(serviceDir, '.esbuild'), { recursive: true, force: true });
}

function finishTemplate(serverless: Serverless): void {
  const { provider, custom } = serverless.service;
  if (custom?.databaseSnapshot)
    startFromSnapshot(provider.compiledCloudFormationTemplate ?? {}, custom.databaseSnapshot);
  orderDeploy(serverless);
}

function orderDeploy({ service }: Serverless): void {
  const template = service.provider.compiledCloudFormationTemplate;
  if (template) addDeploySteps(template.Resources, new Date());
}

/** Checks the account before packaging, which takes a minute. Only a deploy of the whole stack does so. */
async function beginDeploy(
  serverless: Serverless,
  options: DeployOptions,
  log: Log,
): Promise<DeployInProgress | undefined> {
  if (serverless.processedInput.commands.join(' ') !== 'deploy' || options.function) return undefined;
  // Loaded on use, with a client for each service that is asked.
  const [{ approveDeploy }, { writesOf }] = [await import('./account/approve.ts'), await import('./account/writes.ts')];
  const { settlementOf } = await import('./account/settle.ts');
  const place = { ...(await stackOf(serverless)), project: loadProject(configFile()), variables: process.env };
  const limits = await approveDeploy(place, serverless.service, options, log);
  // The `env:` secrets must be set, even with `checks=warn`.
  requireVariables(configFile(), place.project, process.env);
  // A copy, since the framework puts a package's own parameters in place of those given now.
  const settlement = settlementOf(place, { ...serverless.service.custom }, log);
  return { limits, writes: writesOf(place, log), settlement };
}

async function checkAlarms(serverless: Serverless, log: Log): Promise<void> {
  const { warnIfUnheard } = await import('./account/subscribers.ts');
  await warnIfUnheard(await visitStack(serverless), log);
}

async function beginRemoval(serverless: Serverless, log: Log): Promise<void> {
  const { approveRemoval } = await import('./account/cluster.ts');
  await approveRemoval(await visitStack(serverless), serverless.service.custom, log);
}

async function showAddresses(serverless: Serverless): Promise<void> {
  const [{ showDomains }, { stackOutputs }] = [
    await import('./account/domain.ts'),
    await import('./account/outputs.ts'),
  ];
  // The stack may have just been deployed, and that must not fail over what is printed.
  showDomains(serverless.serviceOutputs, await stackOutputs(await visitStack(serverless)).catch(() => ({})));
}

async function stackOf(serverless: Serverless): Promise<Pick<DeployTarget, 'aws' | 'stage' | 'stackName'>> {
  const provider = serverless.getProvider('aws');
  return {
    aws: await provider.getAwsSdkV3Config(),
    stage: provider.getStage(),
    stackName: provider.naming.getStackName(),
  };
}

/** Opens the account with an empty project, since a stack can be read or removed whatever state tributary.yml is in. */
async function visitStack(serverless: Serverless): Promise<Account> {
  const { visitAccount } = await import('./account/account.ts');
  const project = { api: { tokens: [] }, tenants: {} };
  return visitAccount({ ...(await stackOf(serverless)), project, variables: {} }, PATIENCE_MS);
}

async function prepareInvocation({ processedInput, service }: Serverless, options: InvokeOptions): Promise<void> {
  const [command, where] = processedInput.commands;
  if (command !== 'invoke') return;
  findUserFiles(options, process.env.TRIBUTARY_FOLDER ?? '.', console.warn);
  if (where === 'local') useLocalStack(service, await runningStack());
}
