import { TributaryError } from '../../core/errors.ts';
import type { Resources, Service } from '../service/service.ts';

/** What the stack may use of its account, in its region. */
export interface Limits {
  /** How many Lambda invocations may run at once. */
  concurrency: number;
  requestsPerSecond: number;
  requestBurst: number;
}

/** A CloudFormation template, as it is packaged or as CloudFormation gives it back. */
export interface Template {
  Resources?: Resources;
  Outputs?: Record<string, { Value: unknown }>;
}

/**
 * Limits that any account allows: a new account may run ten invocations, and in some regions API Gateway's burst is
 * 1,250.
 */
export const SAFE_LIMITS: Limits = { concurrency: 10, requestsPerSecond: 1000, requestBurst: 1250 };

/** The limits that were given with `--param`. */
export function askedLimits({ custom }: Pick<Service, 'custom'>): Partial<Limits> {
  const given = Object.entries(custom?.limits ?? {}).filter(([, text]) => text !== '');
  return Object.fromEntries(given.map(([name, text]) => [name, parseLimit(name as keyof Limits, text)]));
}

function parseLimit(name: keyof Limits, text: string | number): number {
  const value = Number(text);
  // A rate of 0 closes the API, which someone may well want for a while.
  const least = name === 'concurrency' ? 1 : 0;
  const isRate = name === 'requestsPerSecond';
  if (value >= least && (isRate ? Number.isFinite(value) : Number.isInteger(value))) return value;
  const kind = `${isRate ? 'a number' : 'a whole number'}, ${least} or more`;
  throw new TributaryError('bad_limit', `--param ${name} is "${text}". It must be ${kind}, as in ${name}=1000.`);
}

/** Throttles the API, and notes the concurrency so that `doctor` can tell when the account's quota has changed. */
export function applyLimits(service: Service, { concurrency, requestsPerSecond, requestBurst }: Limits): void {
  const { resources } = service;
  // Past these rates API Gateway answers 429, and Shopify and Stripe send again later.
  const DefaultRouteSettings = { ThrottlingRateLimit: requestsPerSecond, ThrottlingBurstLimit: requestBurst };
  resources.extensions = { ...resources.extensions, HttpApiStage: { Properties: { DefaultRouteSettings } } };
  const Value = String(concurrency);
  resources.Outputs = {
    ...resources.Outputs,
    Concurrency: { Description: 'How many invocations at once the stack is made for', Value },
    ...(askedLimits(service).concurrency && { ConcurrencyParam: { Description: 'As given with --param', Value } }),
  };
}

/** The limits that a template was made for. A template of release 0.1.0 has no concurrency. */
export function limitsIn(template: Template | undefined): Partial<Limits> {
  const route = template?.Resources?.HttpApiStage?.Properties?.DefaultRouteSettings as
    | Record<string, unknown>
    | undefined;
  const found = {
    concurrency: template?.Outputs?.Concurrency?.Value,
    requestsPerSecond: route?.ThrottlingRateLimit,
    requestBurst: route?.ThrottlingBurstLimit,
  };
  return Object.fromEntries(
    Object.entries(found).flatMap(([name, value]) => (value === undefined ? [] : [[name, Number(value)]])),
  );
}
