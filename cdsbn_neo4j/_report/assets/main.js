// Wires the parts of the page together.

function start(data) {
  const actions = {
    find: (user) => search.find(user),
    reveal(rank) {
      search.clear();
      list.reveal(rank);
    },
  };
  const list = data.communities.length ? setUpList(data) : null;
  const timeline = data.timeline && setUpTimeline(data, actions);
  const search = setUpSearch(data, list, timeline);
}

start(JSON.parse(document.querySelector("#data").textContent));
