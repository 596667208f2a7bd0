import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { initProject, type WrittenSamples, writeSamples } from '../../init/init.ts';
import { USER_COMMANDS } from '../../local/launch.ts';
import { projectJsonSchema } from '../../project/json-schema.ts';
import { configFile, loadProject } from '../../project/load.ts';
import { demoSize, portNumber, quota, userPath } from '../arguments.ts';
import { counted } from '../print.ts';

/** The commands that need no stack to be running. */
export function addProjectCommands(program: Command): void {
  program
    .command('init')
    .description('write a small project to start from')
    .argument('[folder]', 'where to write it', '.')
    .option('--samples', 'write only the sample events that a project lacks, for "sls invoke local"')
    .addOption(
      new Option('--tenant <name>', 'whom the samples are for (default: the first)').implies({ samples: true }),
    )
    .option('--json', 'print the files as JSON')
    .action((folder, { json, samples: onlySamples, tenant }) => {
      const files = onlySamples ? [] : initProject(userPath(folder));
      const samples = writeSamples(userPath(folder), tenant);
      if (json) return console.log(JSON.stringify({ files: [...files, ...samples.written] }));
      if (onlySamples) return console.log(samplesText(samples));
      console.log(`Wrote ${files.join(', ')}, and sample events in events/.`);
      console.log(`See it work, beside an invented shop: ${USER_COMMANDS.tributary} dev --demo`);
    });

  program
    .command('dev')
    .description('run the whole platform on this machine')
    .option('--config <file>', 'the configuration', userPath, configFile())
    .option('--data-dir <folder>', 'where all its state is kept', userPath, '.tributary')
    .option('--port <number>', 'its one public port, on 127.0.0.1', portNumber, 4280)
    .option('--concurrency <number>', 'run as on an AWS account whose Lambda quota is this', quota)
    .option('--demo', 'load an invented shop, once, and show what comes of it')
    .addOption(
      new Option('--demo-people <number>', 'how many customers it has (default: 2500)')
        .argParser(demoSize)
        .implies({ demo: true }),
    )
    .option('--json', 'print one line of JSON when ready')
    // Loaded on use: the other commands need neither fauxqs nor PostgreSQL.
    .action(async (options) => (await import('../dev.ts')).dev({ ...options, dataDir: resolve(options.dataDir) }));

  program
    .command('check')
    .description('check the configuration')
    .option('--config <file>', 'the configuration', userPath, configFile())
    .option('--json', 'print it as JSON, with its defaults filled in')
    .action(({ config, json }) => {
      const project = loadProject(config);
      console.log(
        json
          ? JSON.stringify(project, null, 2)
          : `${config} is valid, with ${counted(Object.keys(project.tenants).length, 'tenant')}.`,
      );
    });

  program
    .command('json-schema')
    .description('print the JSON Schema of tributary.yml, for editors')
    .option('--json', 'as it is anyway')
    .action(() => console.log(JSON.stringify(projectJsonSchema())));

  program
    .command('openapi')
    .description("print the API's OpenAPI document; it needs no stack")
    .option('--json', 'as it is anyway')
    .action(async () => {
      const { ROUTES } = await import('../../api/routes.ts');
      const { openApiDocument } = await import('../../api/openapi/document.ts');
      console.log(JSON.stringify(openApiDocument(ROUTES), null, 2));
    });
}

function samplesText({ tenant, written, kept, missing }: WrittenSamples): string {
  return [
    `Wrote ${counted(written.length, 'sample')} for ${tenant} in events/.`,
    ...(kept > 0 ? [`Left ${kept} that were there already. Delete one to have it written again.`] : []),
    ...Object.entries(missing).map(([name, source]) => `There is none for ${name}, which needs ${source}.`),
  ].join('\n');
}
