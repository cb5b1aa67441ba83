// The browser's half of _search.py. Sphinx loads it after its own search, and calls both hooks.

var splitQuery = (query) =>
  query
    .replace(/\b(eq|fig)(?:uation|ure)?s?\.?\s*0*(\d+)/gi, "$1$2_")
    .split(/[^\p{Letter}\p{Number}_]+/u)
    .filter((word) => word);

// A page with the query in its title comes before one that has it in some heading.
Scorer.score = ([, title, , , score]) => {
  const query = new URLSearchParams(location.search).get("q") ?? "";
  const inTitle = splitQuery(title.toLowerCase());
  const found = splitQuery(query.toLowerCase()).every((word) => inTitle.includes(word));
  return found ? score + Scorer.title : score;
};
