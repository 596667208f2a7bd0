import { readFileSync } from 'node:fs';
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type YAMLError } from 'yaml';
import { TributaryError } from '../errors.ts';
import { formatPath, type Problem } from './explain.ts';

export interface YamlFile {
  value: unknown;
  /** An error that gives each problem its line in this file. */
  errorFor(problems: Problem[]): TributaryError;
}

const SYNTAX_FIXES: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'Indent with spaces',
  DUPLICATE_KEY: 'Remove or rename one of the two',
  MULTIPLE_DOCS: 'Remove the "---" line',
  MISSING_CHAR: 'Check that every quote and bracket is closed, and that a space follows each colon',
};

export function readYamlFile(file: string): YamlFile {
  const lineCounter = new LineCounter();
  const document = parseDocument(readText(file), { lineCounter, prettyErrors: false, merge: true });
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;

  const [syntax] = document.errors;
  if (syntax) {
    const fix =
      SYNTAX_FIXES[syntax.code] ?? 'Check the indentation, quotes and brackets on this line and the one above';
    throw invalid([`${file}:${lineAt(syntax.pos[0])}: ${syntax.message.split(/[:;]/)[0]}. ${fix}.`]);
  }

  /** The line of the deepest part of `path` that is in the file. */
  function lineOf(path: PropertyKey[]): number {
    let node: unknown = document.contents;
    let offset = document.contents?.range[0] ?? 0;
    for (const part of path) {
      if (isAlias(node)) node = node.resolve(document);
      const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === part) : undefined;
      const place = isSeq(node) ? node.items[Number(part)] : pair?.key;
      if (!isNode(place)) break;
      offset = place.range?.[0] ?? offset;
      node = pair ? pair.value : place;
    }
    return lineAt(offset);
  }

  let value: unknown;
  try {
    value = document.toJS();
  } catch (error) {
    throw invalid([`${file}: ${(error as Error).message}. Define each &anchor before its *alias, or quote the value.`]);
  }
  return {
    value,
    errorFor: (problems) =>
      invalid(
        problems
          .map((problem) => ({ ...problem, line: lineOf(problem.path) }))
          .sort((a, b) => a.line - b.line)
          .map(({ path, message, line }) => {
            const sentence = `${formatPath(path) || 'The file'} ${message}`;
            return `${file}:${line}: ${sentence}${sentence.endsWith('?') ? '' : '.'}`;
          }),
      ),
  };
}

/**
 * Reads a file as text in any encoding that Windows editors save: UTF-16, or UTF-8 with or without a byte-order mark.
 */
function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`;
    throw invalid([`${file} ${cause}. Name the configuration file with --config or TRIBUTARY_CONFIG.`]);
  }
  const mark = bytes.subarray(0, 2).toString('hex');
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[mark] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch {
    // A value read in the wrong code page would silently match nobody.
    throw invalid([`${file} has text that is not UTF-8. Save it as UTF-8.`]);
  }
}

function invalid(lines: string[]): TributaryError {
  return new TributaryError('invalid_configuration', lines.join('\n'));
}
