"""Compile the usual kernels, so that the test processes need not each do so."""

import cdsbn_neo4j as cdsbn

data = cdsbn.generate_clickstream(events=5000)
events, user = data.events, data.rings[0].users[0]
cdsbn.find_communities(events, center=user)
cdsbn.replay(events, window=2000, k=2, sigma=1)
cdsbn.recommend(events, user, relax=True)
cdsbn.bitruss_numbers(events)
for within in (None, "60s"):
    cdsbn.find_rings(events, within=within).to_dict()
