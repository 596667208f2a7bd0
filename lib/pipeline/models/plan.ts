import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { assetPath } from '../../core/assets.ts';
import type { FactKind } from '../../records/facts/kinds.ts';
import { latestModel } from './latest.ts';
import type { Step } from './step.ts';
import { STEPS } from './steps.ts';

export interface Model {
  table: string;
  sql: string;
  /**
   * The tables that the model's rows can come from: every name after `from` or `join`, except in left and cross joins.
   */
  reads: string[];
}

/** The steps with their SQL filled in. A plan is plain JSON, and is all that a driver needs, on DuckDB or on Spark. */
export type ModelPlan = (Model | { repeat: ModelPlan; while: string })[];

export function compilePlan(steps: Step[] = STEPS): ModelPlan {
  return steps.map((step) => {
    if (typeof step === 'string') return model(basename(step), readModel(step));
    if ('file' in step) return model(step.into, readModel(step.file));
    if ('latest' in step) return model(`latest_${step.latest}`, latestModel(step.latest as FactKind));
    return { repeat: compilePlan(step.repeat), while: step.while };
  });
}

function model(table: string, sql: string): Model {
  const names = sql.replace(/--.*/g, '').match(/(?<=\b(?:from|(?<!left |cross )join)\s+)\w+/g) ?? [];
  return { table, sql, reads: [...new Set(names)] };
}

function readModel(file: string): string {
  return readFileSync(assetPath('lib/pipeline/models', `${file}.sql`), 'utf8');
}
