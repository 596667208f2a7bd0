import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { assetPath } from '../../core/assets.ts';
import { TributaryError } from '../../core/errors.ts';
import { parseSchedule } from '../../sources/taps/schedule.ts';
import type { FunctionEvent, Resources, Service } from '../service/service.ts';
import type { FunctionSchedule } from './schedules.ts';

/** serverless.yml as the local stack needs it. A resource's local name stands for its Ref and its ARN. */
export interface Wiring {
  environment: Record<string, string>;
  functions: Record<string, { handler: string; timeout: number }>;
  buckets: { name: string; sendsEvents: boolean }[];
  queues: { name: string; settings: Record<string, unknown> }[];
  topics: string[];
  routes: { target: string; method: string; path: string }[];
  consumers: Consumer[];
  rules: EventRule[];
  schedules: FunctionSchedule[];
}

export interface Consumer {
  target: string;
  queue: string;
  batchSize: number;
  windowSeconds: number;
  /** How many batches may be handled at once. One, if left out. */
  concurrency?: number;
}

export interface EventRule {
  bus: string;
  pattern: object;
  target: { function: string } | { queue: string };
}

/**
 * Limits how many of a queue's batches run at once, to as many as fit in this much of Lambda's memory. A laptop cannot
 * run as many large functions as AWS would.
 */
const MEGABYTES_PER_QUEUE = 8192;

const CLOUDFORMATION_TAGS = ['Ref', 'GetAtt', 'Sub'].map((name) => ({
  tag: `!${name}`,
  resolve: (text: string) => (name === 'Sub' ? text : { Ref: text.replace(/\.Arn$/, '') }),
}));

/** serverless.yml with the files of resources that it includes. Parameters get their defaults, and other variables stay. */
export function readService(file: string = assetPath('serverless.yml')): Service {
  const written = readYaml(file) as Omit<Service, 'resources'> & { resources: string[] };
  const included = written.resources.map((include) =>
    readYaml(assetPath(/^\$\{file\((.+)\)\}$/.exec(include)?.[1] ?? include)),
  );
  const Resources = Object.assign({}, ...included.map((part) => (part as Service['resources']).Resources));
  return { ...written, resources: { Resources } };
}

export function readWiring(file?: string, adjust?: (service: Service) => void): Wiring {
  const service = readService(file);
  adjust?.(service);
  const declared = service.resources.Resources;
  const { provider, functions, resources } = resolveRefs({ ...service, resources: declared }, declared);

  const ofType = (type: string): [string, Record<string, unknown>][] =>
    Object.entries(resources).flatMap(([id, { Type, Properties = {} }]) =>
      Type === type ? [[localName(id, declared), Properties]] : [],
    );
  const events = Object.entries(functions).flatMap(([target, { events = [] }]) =>
    events.map((event) => known(target, event)),
  );

  return {
    environment: { ...(provider.environment as Record<string, string>), STAGE: 'local' },
    functions,
    buckets: ofType('AWS::S3::Bucket').map(([name, settings]) => ({
      name,
      sendsEvents: 'NotificationConfiguration' in settings,
    })),
    queues: ofType('AWS::SQS::Queue').map(([name, settings]) => ({ name, settings })),
    topics: ofType('AWS::SNS::Topic').map(([name]) => name),
    routes: events.flatMap(({ target, httpApi }) => {
      const [method, path] = httpApi?.split(' ') ?? [];
      return method && path ? { target, method, path } : [];
    }),
    consumers: events.flatMap(({ target, sqs }) => {
      if (!sqs) return [];
      const { arn, batchSize, maximumBatchingWindow: windowSeconds = 0, maximumConcurrency = 1 } = sqs;
      const fitting = Math.ceil(MEGABYTES_PER_QUEUE / (functions[target]?.memorySize ?? 1));
      return {
        target,
        queue: String(arn),
        batchSize,
        windowSeconds,
        concurrency: Math.min(maximumConcurrency, fitting),
      };
    }),
    rules: [
      ...events.flatMap(({ target, eventBridge: rule }) =>
        rule ? { bus: String(rule.eventBus ?? 'default'), pattern: rule.pattern, target: { function: target } } : [],
      ),
      ...ofType('AWS::Events::Rule').flatMap(([, { EventBusName = 'default', EventPattern, Targets }]) =>
        (Targets as { Arn: string }[]).map(({ Arn }) => ({
          bus: String(EventBusName),
          pattern: EventPattern as object,
          target: { queue: Arn },
        })),
      ),
    ],
    schedules: events.flatMap(({ target, schedule }) => {
      if (!schedule) return [];
      const { rate, input } = typeof schedule === 'string' ? { rate: schedule, input: undefined } : schedule;
      return parseSchedule(rate) ? { target, expression: rate, input } : unsupported(target, rate);
    }),
  };
}

function readYaml(file: string): unknown {
  const text = readFileSync(file, 'utf8').replace(/\$\{param:\w+, (.*?)\}/g, '$1');
  // The alarms share their settings through more aliases than the parser allows by default.
  return parse(text, { customTags: CLOUDFORMATION_TAGS, merge: true, maxAliasCount: 10_000 });
}

function resolveRefs<Value>(value: Value, resources: Resources): Value {
  return JSON.parse(JSON.stringify(value), (_key, part) =>
    typeof part?.Ref === 'string' ? localName(part.Ref, resources) : part,
  );
}

/** DeadLetterBucket is dead-letter, and MergeQueue is merge.fifo. */
function localName(logicalId: string, resources: Resources): string {
  const name = logicalId
    .replace(/(Bucket|Queue|Topic)$/, '')
    .replace(/(?<=[a-z])(?=[A-Z])/g, '-')
    .toLowerCase();
  return resources[logicalId]?.Properties?.FifoQueue ? `${name}.fifo` : name;
}

/**
 * Refuses a trigger that the local stack cannot run. To ignore it would let the local stack drift from the deployed
 * one.
 */
function known(target: string, event: FunctionEvent): FunctionEvent & { target: string } {
  const [kind = ''] = Object.keys(event);
  return ['httpApi', 'sqs', 'eventBridge', 'schedule'].includes(kind)
    ? { ...event, target }
    : unsupported(target, kind);
}

function unsupported(target: string, trigger: string): never {
  throw new TributaryError(
    'unsupported_trigger',
    `The local stack cannot run the trigger "${trigger}" of ${target}. Add it to lib/app/local.`,
  );
}
