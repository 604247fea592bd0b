package roster_test

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/roster"
	"github.com/rolebook/rolebook/matrix"
)

func summary(people []roster.Person) string {
	var lines []string
	for _, p := range people {
		lines = append(lines, strings.Join(strings.Fields(fmt.Sprint(p.Email, " ", p.Name, " ", p.Status, " ", p.ExternalID, " ", strings.Join(p.Roles, "+"))), " "))
	}
	return strings.Join(lines, "; ")
}

func problems(err error) string {
	var lines []string
	for _, part := range fault.Parts(err) {
		lines = append(lines, part.Message+" / "+part.Hint)
	}
	return strings.Join(lines, "\n")
}

func wantAll(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%s", part, got)
		}
	}
}

func TestOurOwnColumns(t *testing.T) {
	people, warnings, err := roster.Read("people.csv", []byte("id,email,name,external_id,status,plan,roles,scope,pages,expires\n"+
		`m1,Noor <Noor@x.org>,"'=Noor",007,Invited,Pro,Fund Manager; cosigner,"fund:A,fund:b",yield,25/03/2027`+"\nm2,kai@x.org,,,,,,,,Never\n"), nil)
	columns := map[string]string{"email": "email", "name": "name", "external_id": "external_id", "status": "status", "plan": "plan",
		"role": "roles", "scope": "scope", "pages": "pages", "expires": "expires"}
	want := []roster.Person{
		{Place: "people.csv row 2", Email: "noor@x.org", Name: "=Noor", ExternalID: "007", Status: matrix.StatusInvited, Plan: "Pro",
			Roles: []string{"Fund Manager", "cosigner"}, Scope: []string{"fund:A", "fund:b"}, Pages: []string{"yield"},
			Expires: time.Date(2027, time.March, 25, 23, 59, 59, 0, time.UTC), Columns: columns},
		{Place: "people.csv row 3", Email: "kai@x.org", NeverExpires: true, Columns: columns},
	}
	if err != nil || warnings != nil || !reflect.DeepEqual(people, want) {
		t.Errorf("got %+v, %q, %v\nwant %+v", people, warnings, err, want)
	}
}

func TestOtherShapes(t *testing.T) {
	const both = "ann@x.org Ann Lee active; bo@x.org Bo Ek inactive"
	for name, c := range map[string]struct {
		source, want string
		columns      map[string]string
	}{
		"Google": {want: both, source: "First Name [Required],Last Name [Required],Recovery Email,Email Address [Required],Password [Required],Status [READ ONLY],Manager Email\n" +
			"Ann,Lee,home@y.org,ann@x.org,hunter2,Active,boss@x.org\nBo,Ek,,bo@x.org,hunter2,Suspended,\n"},
		"Okta report": {want: both, source: "User,Login,Status,Activation date\nAnn Lee,ann@x.org,PASSWORD_EXPIRED,1/2/2020\nBo Ek,bo@x.org,Deprovisioned,\n"},
		"Okta import": {want: "ann@x.org Ann Lee", source: "login,firstName,lastName,email,secondEmail,state\nalee@corp,Ann,Lee,ann@x.org,home@y.org,CA\n"},
		"Entra": {want: both, source: "userPrincipalName,displayName,surname,mail,givenName,objectId,accountEnabled\n" +
			"ann_x.org#EXT#@t.example,Ann Lee,Lee,ann@x.org,Ann,1,True\nbo@x.org,Bo Ek,Ek,,Bo,2,False\n"},
		"Entra template": {want: both, source: "version:v1.0\nName [displayName] Required,User name [userPrincipalName] Required," +
			"Initial password [passwordProfile] Required,Block sign in (Yes/No) [accountEnabled] Required\nAnn Lee,ann@x.org,hunter2,No\nBo Ek,bo@x.org,hunter2,Yes\n"},
		"title":          {want: "ann@x.org admin", source: "Email;list\n\nE-MAIL;Role\nann@x.org;admin\nE-MAIL;Role\n"},
		"Markdown":       {want: "ann@x.org admin", source: "| Email | Role |\n|-|-|\n| <ann@x.org> | `admin` |\n"},
		"bare addresses": {want: "ann@x.org; bo@x.org", source: "ann@x.org\nbo@x.org\n"},
		"two statuses":   {want: "ann@x.org inactive", source: "email,status,suspended\nann@x.org,active,TRUE\n"},
		"duplicates":     {want: "ann@x.org a+b", source: "email,role\nann@x.org,a;b\nANN@x.org,B;A\n"},
		"numbers as ids": {want: "ann@x.org 1001; bo@x.org 12e4", source: "email,external_id\nann@x.org,1001.0\nbo@x.org,12e4\n"},
		"chosen columns": {want: "ann@x.org ann@x.org boss", source: "Email,Courriel,Poste,Status\nold@x.org,ann@x.org,boss,gone\n",
			columns: map[string]string{"email": "courriel", "external_id": "Courriel", "roles": "Poste", "status": ""}},
	} {
		people, warnings, err := roster.Read(name, []byte(c.source), c.columns)
		if got := summary(people); got != c.want || err != nil || strings.Contains(fmt.Sprint(people, warnings), "hunter2") {
			t.Errorf("%s gives %q, %q, %v; want %q", name, got, warnings, err, c.want)
		}
	}
}

func TestEveryProblemAtOnceBesideTheSoundRows(t *testing.T) {
	people, _, err := roster.Read("p.csv", []byte(`Email,Role,Status,External ID,Expires
ann@x.org,admin,,u1,
nobody,,maybe,,03/04/2027
ann@x.org,viewer,,u1,
,admin,,,
bo@x.org,,,u1,
cy@x.org,,true,1.23457E+11,
di@x.org,a,b,active,,2027-01-01
ed_y.org#EXT#@t.example,,,,
flo@x.org,,,,
`), nil)
	wantAll(t, problems(err), `p.csv row 3, column Email: "nobody"`, `row 3, column Status: "maybe"`, `row 3, column Expires: "03/04/2027" is ambiguous`,
		"row 4: ann@x.org is also at p.csv row 2, with conflicting role", "row 5, column Email: the address is missing",
		`row 6, column External ID: "u1" is also the id of ann@x.org`, `row 7, column Status: "true"`, "row 7, column External ID: a spreadsheet rounded",
		"row 8 has 6 cells", "row 9, column Email")
	if got := summary(people); got != "ann@x.org u1 admin; flo@x.org" || !fault.Is(err, fault.Input) {
		t.Errorf("the sound rows are %q", got)
	}
}

func TestFilesThatAreRefused(t *testing.T) {
	for _, c := range []struct {
		source, cause string
		columns       map[string]string
	}{
		{source: "email,name\n,\n", cause: "no member follows"},
		{source: "who,role\nann,admin\n", cause: "--column email=HEADER"},
		{source: "ann@x.org,hunter2\n", cause: "no header"},
		{source: "email,E-mail\na@x,b@x\n", cause: "both give the email"},
		{source: "email,expirse\na@x,2027-01-01\n", cause: `did you mean "expires"`},
		{source: "email,name,password,role\na@x,Doe,Jo,hunter2,\n", cause: "has 5 cells"},
		{source: "email,name,password\na@x,hunter2\n", cause: "has 2 cells"},
		{source: "email,Password\na@x,hunter2\n", cause: "never read", columns: map[string]string{"name": "password"}},
		{source: "email\na@x\n", cause: `no column "Poste"`, columns: map[string]string{"role": "Poste"}},
		{source: "email\na@x\n", cause: `did you mean "role"`, columns: map[string]string{"rol": "email"}},
	} {
		people, _, err := roster.Read("p.csv", []byte(c.source), c.columns)
		wantAll(t, problems(err), c.cause)
		if len(people) > 0 || strings.Contains(problems(err), "hunter2") {
			t.Errorf("%q gives %v, %s", c.source, people, problems(err))
		}
	}
}

func TestWhatIsLeftOutOrDoubtfulIsAWarning(t *testing.T) {
	_, warnings, err := roster.Read("p.csv", []byte("early@x.org\nemail,Team,role\na@x,red\nb@x,,r\nb@x,,r\n"), nil)
	if err != nil {
		t.Fatal(err)
	}
	wantAll(t, strings.Join(warnings, "\n"), "row 1 stands above the header", "left out: Team", "wrong column: 3", "count once: 5")
}

func TestWorkbook(t *testing.T) {
	f := excelize.NewFile()
	_, err := f.NewSheet("Staff")
	struck, styleErr := f.NewStyle(&excelize.Style{Font: &excelize.Font{Strike: true}})
	err = errors.Join(err, styleErr, f.SetCellValue("Sheet1", "A1", "Read me"),
		f.SetSheetRow("Staff", "B2", &[]string{"email", "external_id", "expires"}),
		f.SetSheetRow("Staff", "B3", &[]any{"ann@x.org", 1001, time.Date(2027, time.March, 4, 10, 0, 0, 0, time.UTC)}),
		f.SetSheetRow("Staff", "B4", &[]any{"bo@x.org", 1.2345678901234567e18}),
		f.SetCellValue("Staff", "B5", "left@x.org"), f.SetCellStyle("Staff", "B5", "B5", struck),
		f.SetCellValue("Staff", "B6", "cy@x.org"), f.SetCellFormula("Staff", "D6", "TODAY()+7"))
	data, saveErr := f.WriteToBuffer()
	if err = errors.Join(err, saveErr); err != nil {
		t.Fatal(err)
	}
	people, _, err := roster.Read("p.xlsx", data.Bytes(), nil)
	wantAll(t, problems(err), `p.xlsx sheet "Staff" row 4, column external_id`, "row 5, column email: the cell is struck", "row 6, column expires: the formula")
	if summary(people) != "ann@x.org 1001" || people[0].Expires.Format(time.RFC3339) != "2027-03-04T10:00:00Z" {
		t.Errorf("got %+v", people)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("Title\nemail,role,status,external_id,expires,password\nA <a@x>,r;s,active,1.0,4 Mar 2027,p\na@x,,\n")
	f.Add("| mail | Block sign in (Yes/No) |\n|-|-|\n| a@x | yes |\n")
	f.Fuzz(func(t *testing.T, source string) {
		people, _, err := roster.Read("-", []byte(source), nil)
		if err == nil && len(people) == 0 || err != nil && !fault.Is(err, fault.Input) {
			t.Fatalf("%d people and the error %v", len(people), err)
		}
		seen := map[string]bool{"": true}
		for _, person := range people {
			if seen[person.Email] {
				t.Fatalf("the address %q is empty or repeated", person.Email)
			}
			seen[person.Email] = true
		}
	})
}
