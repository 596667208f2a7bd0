import type { DmsSettings, DmsTask } from '../../sources/dms/settings.ts';
import type { Project } from '../project/schema.ts';
import type { Resources } from '../service/service.ts';
import { copyFor, fillTemplate, joinAdditions, type TemplatePiece } from './template.ts';

/** Half of the megabyte that a message may hold. */
const MAX_LOB_KILOBYTES = 512;

export function dmsTasks({ tenants }: Project): Resources {
  const tasks = Object.entries(tenants).flatMap(([tenant, { sources }]) =>
    Object.entries(sources).flatMap(([source, settings]) =>
      settings.type === 'dms' && settings.task
        ? copyFor('Dms', `${tenant}/${source}`, taskOf(settings, settings.task))
        : [],
    ),
  );
  return joinAdditions(tasks).Resources;
}

function taskOf(settings: DmsSettings, task: DmsTask): TemplatePiece {
  const parameters = {
    Database: task.database,
    Secret: task.database_secret,
    SecretKey: task.kms_key,
    SubnetIds: task.vpc.subnets,
    SecurityGroupIds: task.vpc.security_groups,
    InstanceClass: task.instance_class,
    TableMappings: JSON.stringify({ rules: Object.keys(settings.tables).map(selectionRule) }),
    TaskSettings: JSON.stringify({
      BeforeImageSettings: { EnableBeforeImage: true, FieldName: settings.before_image, ColumnFilter: 'all' },
      TargetMetadata: {
        SupportLobs: true,
        FullLobMode: false,
        LimitedSizeLobMode: true,
        LobMaxSize: MAX_LOB_KILOBYTES,
      },
      Logging: { EnableLogging: true },
    }),
  };
  const target = targetOf(settings, task);
  // task.yml holds both the role and some of its statements, so it is filled twice: first to gather the statements.
  const { Statements } = joinAdditions([fillTemplate('dms/task.yml', parameters), target]);
  const allowed = Statements.map((statement) => ({ Effect: 'Allow', ...statement }));
  return joinAdditions([fillTemplate('dms/task.yml', { ...parameters, Statements: allowed }), target]);
}

function targetOf({ kinesis, kafka }: DmsSettings, task: DmsTask): TemplatePiece {
  if (kinesis) return fillTemplate('dms/to-kinesis.yml', { Stream: kinesis.stream, StreamKey: kinesis.kms_key });
  const credential = (key: string): string => `{{resolve:secretsmanager:${kafka?.scram_secret}:SecretString:${key}}}`;
  return fillTemplate('dms/to-kafka.yml', {
    Brokers: (task.brokers ?? kafka?.brokers)?.join(','),
    Topic: kafka?.topics[0],
    UserName: credential('username'),
    Password: credential('password'),
  });
}

/**
 * The rule that selects a table. Its action is `explicit`, because `include` would read an underscore as a wildcard.
 */
function selectionRule(name: string, index: number): object {
  const [, schema = 'public', table] = /^(?:([^.]+)\.)?(.*)$/s.exec(name) ?? [];
  return {
    'rule-type': 'selection',
    'rule-id': String(index + 1),
    'rule-name': String(index + 1),
    'object-locator': { 'schema-name': schema, 'table-name': table },
    'rule-action': 'explicit',
  };
}
