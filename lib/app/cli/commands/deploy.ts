import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { assetPath } from '../../../core/assets.ts';
import { NODE_FLAGS } from '../../local/launch.ts';
import { configFile } from '../../project/load.ts';
import { userPath } from '../arguments.ts';

export function addDeployCommands(program: Command): void {
  program
    .command('deploy')
    .description('check your AWS account, package the platform and deploy it; other options go to "sls deploy"')
    .requiredOption('--stage <name>', 'such as production; stages share nothing')
    .option('--config <file>', 'the configuration', userPath, configFile())
    .allowUnknownOption()
    .allowExcessArguments()
    .action(({ stage, config }, { args }: Command) => runServerless(['deploy', '--stage', stage, ...args], config));

  program
    .command('sls')
    .description('run the Serverless Framework on the platform, as in: sls info --stage production')
    .helpOption(false)
    .allowUnknownOption()
    .allowExcessArguments()
    .action((_options, { args }: Command) => runServerless(args, configFile()));
}

/** Runs the Serverless Framework in the folder of serverless.yml, wherever Tributary is installed. */
function runServerless(args: string[], config: string): void {
  const sls = createRequire(import.meta.url).resolve('serverless/bin/serverless.js');
  const { status } = spawnSync(process.execPath, [...NODE_FLAGS, sls, ...args], {
    cwd: assetPath(),
    env: { ...process.env, TRIBUTARY_CONFIG: resolve(config), TRIBUTARY_FOLDER: userPath('.') },
    stdio: 'inherit',
  });
  process.exitCode = status ?? 1;
}
