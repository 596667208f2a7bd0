import type { TenantIdentity } from '../../../records/identifiers/settings.ts';
import { typeNames, typesFromTraits } from '../../../records/identifiers/types.ts';

/** What a field holds, going by its name. */
export type Secrecy = 'identifier' | 'birth_date' | undefined;

const IDENTIFIER =
  /(?:^|_)(?:e?mail|(?:tele|cell|mobile)?phone|mobile|tel|cell|whats_?app|fax|address|street|ip|ssn|(?:user|anonymous|previous|customer|device|advertising|external)_?id)s?(?:_?(?:number|line))?_?\d?$/;
const BIRTH_DATE =
  /(?:^|_)(?:d_?o_?b|b_?day|birth_?(?:date|day|dt)|(?:date|day)_?(?:of)?_?birth|birth|born(?:_on|_at)?|geburts(?:datum|tag)|geboortedatum|naissance|nacimiento|nascimento|nascita)(?:_(?:date|iso|string))?_?\d?$/;

/** Tells the personal fields by their names, such as `email`, `workPhone`, `D.O.B.` and `traits.loyalty_id`. */
export function secrecyByName({ identity }: TenantIdentity): (field: string) => Secrecy {
  const configured = new Set([...typeNames(identity), ...typesFromTraits(identity).map(({ trait }) => trait)]);
  return (field) => {
    if (configured.has(field.slice(field.lastIndexOf('.') + 1))) return 'identifier';
    const words = field
      .slice(-100)
      // Drop Salesforce's ending for a custom field, or a column's note on its format, as in "DOB (dd/mm/yyyy)".
      .replace(/(?:__p?c|\s*\(.*\)|\.)$/, '')
      .replace(/(?<=[a-z])(?=[A-Z])|[ .-]/g, '_')
      .toLowerCase();
    return BIRTH_DATE.test(words) ? 'birth_date' : IDENTIFIER.test(words) ? 'identifier' : undefined;
  };
}
