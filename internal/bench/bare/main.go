// Bare does the least that each piece of work takes, with Rolebook's SQLite driver and no rule or check.
//
//	bare nothing | query STORE EMAIL | insert DB PEOPLE.csv | scan STORE GRANTS.json | serve ADDRESS
package main

import (
	"database/sql"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"time"

	_ "modernc.org/sqlite"
)

func main() {
	switch args := os.Args[2:]; os.Args[1] {
	case "query":
		db := open(args[0])
		defer db.Close()
		var role string
		check(db.QueryRow("SELECT role"+holders+" AND email = ?", args[1]).Scan(&role))
	case "insert":
		insert(args[0], args[1])
	case "scan":
		scan(args[0], args[1])
	case "serve":
		check(http.ListenAndServe(args[0], http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})))
	}
}

const holders = " FROM members m CROSS JOIN assignments a ON a.member_id = m.id" +
	" WHERE m.org = 1 AND m.to_seq = 9223372036854775807 AND a.to_seq = m.to_seq"

func open(path string) *sql.DB { return must(sql.Open("sqlite", path)) }

const schema = `PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -48000;
CREATE TABLE members (id INTEGER PRIMARY KEY, email TEXT UNIQUE, name TEXT, status TEXT);
CREATE TABLE assignments (member INTEGER, role TEXT, granted_at INTEGER, PRIMARY KEY (member, role)) WITHOUT ROWID;
CREATE TABLE audit (seq INTEGER PRIMARY KEY, at INTEGER, actor TEXT, action TEXT, target TEXT, after TEXT)`

func insert(path, people string) {
	db := open(path)
	defer db.Close()
	must(db.Exec(schema))
	tx, now := must(db.Begin()), time.Now().UnixMicro()
	member := must(tx.Prepare("INSERT INTO members VALUES (?, ?, ?, 'active')"))
	assignment := must(tx.Prepare("INSERT INTO assignments VALUES (?, ?, ?)"))
	entry := must(tx.Prepare("INSERT INTO audit VALUES (?, ?, 'owner@example.com', 'member.add', ?, ?)"))
	for id, row := range must(csv.NewReader(must(os.Open(people))).ReadAll())[1:] {
		email, name, role := row[0], row[1], row[2]
		must(member.Exec(id, email, name))
		must(assignment.Exec(id, role, now))
		must(entry.Exec(id, now, email, fmt.Sprintf(`{"email":%q,"name":%q,"role":%q}`, email, name, role)))
	}
	check(tx.Commit())
}

func scan(path, grantsFile string) {
	var grants map[string][]string
	check(json.Unmarshal(must(os.ReadFile(grantsFile)), &grants))
	db := open(path)
	defer db.Close()
	out := csv.NewWriter(os.Stdout)
	out.UseCRLF = true
	cells := []string{"email", "name", "status", "role", "permission", "condition", "scope", "granted_by", "granted_at", "expires_at"}
	check(out.Write(cells))
	cells[5], cells[6], cells[9] = "yes", "", ""
	rows := must(db.Query("SELECT email, name, status, role, granted_by, granted_at" + holders + " ORDER BY email"))
	for rows.Next() {
		var at int64
		check(rows.Scan(&cells[0], &cells[1], &cells[2], &cells[3], &cells[7], &at))
		cells[8] = time.UnixMicro(at).UTC().Format(time.RFC3339)
		for _, cells[4] = range grants[cells[3]] {
			check(out.Write(cells))
		}
	}
	check(rows.Err())
	out.Flush()
	check(out.Error())
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
