// The addresses at which the server says that it serves Browser.
// Parameters: none
SHOW SETTINGS YIELD name, value
WHERE name IN ['server.http.advertised_address', 'server.https.advertised_address']
RETURN collect([name, value]) AS settings
