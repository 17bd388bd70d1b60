// Numbers, times, settings and messages as a planner reads them.

export const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat("en-US", {
  maximumSignificantDigits: 3,
  maximumFractionDigits: 2,
  roundingPriority: "lessPrecision",
});

export const number = (value) => (Math.abs(value) >= 100 ? WHOLE : SMALL).format(value).replace("-", "−");
export const money = (value, currency) => `${number(value)} ${currency}`.trim();
export const signed = (value, unit = "") => `${value < 0 ? "−" : "+"}${money(Math.abs(value), unit)}`;
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const spaced = (name) => name.replace(/[-_]/g, " ");
export const differs = (a, b) => Math.abs(a - b) > 1e-6 * Math.max(Math.abs(a), Math.abs(b), 1);

/** An ERP system pads its codes with zeros, which nobody reads. */
export const code = (text) => text.replace(/(?<![\w.,])0{6,}(?=\d)/g, "");
export const named = (product) => `${code(product.name)} ${product.description}`.trim();

// A plan's times are local and have no zone, so they are kept as UTC, which has no summer time.
export const dateOf = (iso) => new Date(`${iso.includes("T") ? iso : `${iso}T00:00`}Z`);
export const weekday = (date) => WEEKDAYS[date.getUTCDay()];
export const dayOfMonth = (date) => `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
export const dayText = (date) => `${weekday(date)} ${dayOfMonth(date)}`;
export const fullDay = (iso) => `${dayText(dateOf(iso))} ${dateOf(iso).getUTCFullYear()}`;
export const isoMinute = (date) => new Date(date.getTime() + 30000).toISOString().slice(0, 16);
export const momentText = (date) => `${dayText(dateOf(isoMinute(date)))} ${isoMinute(date).slice(11)}`;
export const hoursText = (seconds) => `${Math.round((seconds / HOUR) * 10) / 10} h`;

/** A date, and perhaps a time, as it stands in a field. */
export const typedDate = (iso) => iso && `${fullDay(iso).slice(4)} ${iso.slice(11, 16)}`.trim();

/** The reverse, or "" for what is no date. The month has a name or the year comes first, so nothing is guessed. */
export function isoOf(text) {
  const [, date, time] = text.trim().match(/^(.*?)(?:[ ,T]+(\d\d?:\d\d))?$/);
  const [, day, name, year] = date.toLowerCase().match(/^(\d\d?)[ .-]*([a-z]{3})[a-z]*[ .,-]*(\d{4})$/) ?? [];
  const month = day && String(MONTHS.indexOf(capital(name)) + 1);
  const iso = `${day ? `${year}-${month.padStart(2, 0)}-${day.padStart(2, 0)}` : date}${time ? `T${time.padStart(5, 0)}` : ""}`;
  // A browser takes 31 April for 1 May.
  return iso.length >= 10 && dateOf(iso).toJSON()?.startsWith(iso) ? iso : "";
}

// The options that the forms of the searches call otherwise.
const LABELS = {
  period: "Rhythm",
  time_limit: "Search for",
  max_runs: "Most runs",
  max_cycle: "Longest cycle",
  max_load: "Most load",
};

/** Dates as the rest of the page writes them. */
const dated = (text) =>
  text.replace(/(?<![\w-])(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d)(?::00)?)?(?![\w-])/g, (all, day, time) =>
    isNaN(dateOf(day)) ? all : `${fullDay(day)} ${time ?? ""}`.trim(),
  );

/** A message of the Python interface, whose options stand between backticks. */
export function plain(message) {
  const setting = (name, value) =>
    name in LABELS ? `“${LABELS[name]}”` : `the setting “${capital(spaced(name))}${value ? `: ${value}` : ""}”`;
  return dated(code(message))
    .replace(/`([a-z_]+)(?:[=[]([^`]*?)\]?)?`/g, (all, name, value) => setting(name, value?.replace(/['{}[\]]/g, "")))
    .replace(
      /\b(?:holding|setup|late|production|demand|unit|safety|shelf|release|min|max|lot|opening|remaining)_[a-z]+\b/g,
      spaced,
    )
    .replace(/^the setting/, "The setting");
}

/** The fields of a what-if. The name before them and the reason after them may hold commas. */
export const partsOf = (text) =>
  (text.match(/^(.*?), *(\d{4}-[^,]*), *([^,]*),?(.*)$/s) ?? text.match(/^(.*),([^,]*),([^,]*)$/s))?.slice(1) ?? [
    text,
    "",
    "",
  ];

export const LISTED_WHAT_IFS = ["closed", "extra-shift", "order"];

export function settingText(name, value) {
  const [, option, key = ""] = name.match(/^([^.]*)\.?(.*)$/s);
  const [field, product] = key.split(/:(.*)/s).map((part, k) => (k ? code(part) : spaced(part).replace(".", " ")));
  const of = product ? ` of ${product}` : "";
  if (option === "column") return value === "none" ? `No column is the ${field}` : `“${value}” is the ${field}`;
  if (option === "set") return `${capital(field)}${of}: ${value}`;
  if (option === "scale") return `${capital(field)}${of} × ${value}`;
  if (option === "running") return `${key} is set up for ${code(String(value))}`;
  if (LISTED_WHAT_IFS.includes(option))
    return [value]
      .flat()
      .map((one) => whatIfText(option, one))
      .join("; ");
  return `${capital(spaced(option))}${key && ` of ${key}`}: ${dated(code([value].flat().join(", ")))}`;
}

function whatIfText(option, text) {
  const [name, second, third, reason] = partsOf(text);
  const when = (iso) => (isNaN(dateOf(iso)) ? iso : (iso.includes("T") ? momentText : dayText)(dateOf(iso)));
  if (option === "order") return `Order of ${third} × ${code(name)}, due ${when(second)}`;
  const span = `from ${when(second)} to ${when(third || second)}${reason ? `: ${reason}` : ""}`;
  return `${name || "Every line"} ${option === "closed" ? "closed" : "works extra"} ${span}`;
}
