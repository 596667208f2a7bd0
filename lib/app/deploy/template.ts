import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { assetPath } from '../../core/assets.ts';
import type { Resources } from '../service/service.ts';

/** Resources, and what the role that uses them must be allowed. */
export interface TemplatePiece {
  Resources: Resources;
  Statements: Statement[];
}

/** What tributary.yml adds to one function. */
export interface Addition extends TemplatePiece {
  environment?: Record<string, unknown>;
}

/**
 * Reads a file of resources/, and replaces each Ref to a parameter with its value. An undefined value removes the
 * property or statement that holds the Ref.
 */
export function fillTemplate(file: string, parameters: Record<string, unknown>): TemplatePiece {
  const written = JSON.stringify(parse(readFileSync(assetPath('resources', file), 'utf8')));
  const { Resources, Statements = [] }: TemplatePiece = JSON.parse(written, (_key, part) =>
    Object.hasOwn(parameters, part?.Ref) ? parameters[part.Ref] : part,
  );
  return { Resources, Statements: Statements.filter(({ Resource }) => Resource) };
}

/** Gives the resources logical ids that follow from `identity`, so that a stack can hold many copies of them. */
export function copyFor(name: string, identity: string, { Resources, Statements }: TemplatePiece): TemplatePiece {
  const rename = (id: string): string =>
    Object.hasOwn(Resources, id) ? `${name}${hash('sha256', identity).slice(0, 10)}${id}` : id;
  const copies = Object.fromEntries(Object.entries(Resources).map(([id, resource]) => [rename(id), resource]));
  return JSON.parse(JSON.stringify({ Resources: copies, Statements }), (key, part) => {
    if (key === 'Ref') return rename(part);
    return key === 'Fn::GetAtt' ? [rename(part[0]), part[1]] : part;
  });
}

/** Joins additions into one, dropping repeated statements. */
export function joinAdditions(pieces: Addition[]): Addition {
  const statements = pieces.flatMap(({ Statements }) => Statements);
  return {
    Resources: Object.assign({}, ...pieces.map(({ Resources }) => Resources)),
    Statements: [...new Map(statements.map((statement) => [JSON.stringify(statement), statement])).values()],
    environment: Object.assign({}, ...pieces.map(({ environment }) => environment)),
  };
}

export interface Statement {
  Action: string[];
  Resource: unknown;
  Condition?: object;
}
