const words = (text: string): string[] => text.trim().split(/\s+/);

export const FIRST_NAMES = words(`
  Aaliyah Aaron Abigail Adrian Aiko Alejandro Alice Amara Amir Ananya André Anika Arjun Astrid Beatriz Benjamin Bianca
  Caleb Camille Carlos Catherine Chloé Clara Connor Daniel Daria Declan Diego Dmitri Eleanor Elena Elias Emeka Emily
  Esther Ethan Farah Fatima Felix Fiona Freya Gabriel Grace Hana Hannah Harriet Hassan Henry Hugo Ibrahim Imani Ingrid
  Isaac Isabel Ivan Jasmine Javier Joanna Joseph Julia Kenji Kofi Laila Laura Leon Lucia Malik Marcus Margaret Mateo
  Mei Michael Miriam Nadia Naomi Nathan Nikhil Noah Nora Oliver Olivia Omar Oscar Paloma Patrick Quentin Rachel Rafael
  Rebecca Rohan Rosa Ruth Samuel Sana Sebastian Simone Sofia Stella Tariq Tessa Theodore Uma Valentina Victor Vivian
  Walter Wei William Ximena Yara Yusuf Zachary Zoë`);

export const LAST_NAMES = words(`
  Abbott Acosta Adeyemi Ahmed Alvarez Andersen Baptiste Barlow Becker Bennett Bianchi Brennan Brooks Calloway Campbell
  Castillo Chandra Chen Choi Cohen Coleman Costa Dalton Delgado Desai Diallo Donovan Dubois Duncan Eriksen Espinoza
  Farrell Fischer Fitzgerald Fleming Fontaine Foster Fujita Gallagher García Goldberg Greene Gupta Haddad Hale Hansen
  Harper Hayashi Hoàng Holloway Horváth Hughes Ibarra Ingram Iyer Jacobs Jansen Jiménez Kaplan Kapoor Keller Kennedy
  Khalil Kim Kowalski Lambert Larsen Laurent Lindgren Liu Lowell Mahmoud Marsh Medina Mensah Mercer Molina Moreau
  Morgan Müller Murphy Nakamura Navarro Nguyễn Nielsen Novák Nwosu O'Brien Oliveira Olsen Ortiz Osei Palmer Park Patel
  Pereira Petrov Porter Quinn Rahman Reyes Rhodes Rivera Romano Rossi Russo Salazar Santos Sato Schneider Shah Silva
  Sinclair Singh Sokolov Soto Sullivan Suzuki Tanaka Thornton Torres Trần Turner Underwood Valdez Vargas Vaughn Wagner
  Walsh Wang Watanabe Weber Whitaker Winters Wong Yamamoto Yilmaz Young Zamora Zhang Ziegler`);

/** For each script, how some of the names above are written in it. */
export const SCRIPTS: Record<string, string>[] = [
  {
    Aiko: '愛子',
    Hana: '花',
    Kenji: '健二',
    Mei: '芽衣',
    Naomi: '直美',
    Fujita: '藤田',
    Hayashi: '林',
    Nakamura: '中村',
    Sato: '佐藤',
    Suzuki: '鈴木',
    Tanaka: '田中',
    Watanabe: '渡邊',
    Yamamoto: '山本',
  },
  { Mei: '美', Wei: '伟', Chen: '陈', Liu: '刘', Wang: '王', Zhang: '张' },
  { Daniel: 'Даниил', Dmitri: 'Дмитрий', Ivan: 'Иван', Victor: 'Виктор', Petrov: 'Петров', Sokolov: 'Соколов' },
  {
    Amir: 'أمير',
    Farah: 'فرح',
    Fatima: 'فاطمة',
    Hassan: 'حسن',
    Laila: 'ليلى',
    Omar: 'عمر',
    Tariq: 'طارق',
    Yusuf: 'يوسف',
    Ahmed: 'أحمد',
    Haddad: 'حداد',
    Khalil: 'خليل',
    Mahmoud: 'محمود',
  },
  {
    Ananya: 'अनन्या',
    Arjun: 'अर्जुन',
    Nikhil: 'निखिल',
    Rohan: 'रोहन',
    Uma: 'उमा',
    Desai: 'देसाई',
    Gupta: 'गुप्ता',
    Kapoor: 'कपूर',
    Singh: 'सिंह',
  },
];

export const STREETS = words(`
  Alder Aspen Bergamot Birch Bramble Camellia Cedar Clover Cypress Dogwood Elder Fennel Foxglove Hawthorn Hazel Heather
  Juniper Larch Laurel Linden Magnolia Mallow Mulberry Myrtle Poplar Quince Rowan Sorrel Sumac Tansy Teasel Yarrow
`).flatMap((name) => ['Street', 'Avenue', 'Lane', 'Road', 'Court'].map((kind) => `${name} ${kind}`));

export interface City {
  name: string;
  region: string;
  /** The first three digits of the city's ZIP codes. */
  zip: string;
  areaCode: string;
  size: number;
}

const ROWS: [string, string, string, string, number][] = [
  ['New York', 'NY', '100', '212', 10],
  ['Los Angeles', 'CA', '900', '213', 7],
  ['Chicago', 'IL', '606', '312', 6],
  ['Seattle', 'WA', '981', '206', 6],
  ['Portland', 'OR', '972', '503', 6],
  ['Boston', 'MA', '021', '617', 5],
  ['Austin', 'TX', '787', '512', 4],
  ['Denver', 'CO', '802', '303', 4],
  ['Philadelphia', 'PA', '191', '215', 4],
  ['Minneapolis', 'MN', '554', '612', 3],
  ['Atlanta', 'GA', '303', '404', 3],
  ['Oakland', 'CA', '946', '510', 3],
  ['Pittsburgh', 'PA', '152', '412', 2],
  ['Nashville', 'TN', '372', '615', 2],
  ['Madison', 'WI', '537', '608', 2],
  ['Burlington', 'VT', '054', '802', 1],
];

export const CITIES: City[] = ROWS.map(([name, region, zip, areaCode, size]) => ({
  name,
  region,
  zip,
  areaCode,
  size,
}));
