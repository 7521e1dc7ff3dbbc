package sqlstore

// Queries lists the statements that search a table.
var Queries = []string{
	updateCredential, deleteCredential, countCredentials, listCredentials, getCredential, findCredential,
	getChallenge, deleteChallenge, expiredChallenges, deleteChallenges(2),
}
