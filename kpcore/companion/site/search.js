// The browser's half of _search.py. Sphinx loads it after its own search, and calls both hooks.

// The kind, an appendix's letter, the number, and a panel's letter, which is dropped.
const MENTION = /\b(eq|fig)(?:uation|ure)?s?\.?\s*\(?(?:([a-z])\.?)?0*(\d+)(?:\s?\([a-z]\)|[a-z]?\b)/gi;

var splitQuery = (query) =>
  query
    .replace(MENTION, "$1$2$3_")
    .split(/[^\p{Letter}\p{Number}_]+/u)
    .filter((word) => word);

// A page with the query in its title comes before one that has it in some heading.
Scorer.score = ([, title, , , score]) => {
  const query = new URLSearchParams(location.search).get("q") ?? "";
  const inTitle = splitQuery(title.toLowerCase());
  const found = splitQuery(query.toLowerCase()).every((word) => inTitle.includes(word));
  return found ? score + Scorer.title : score;
};
