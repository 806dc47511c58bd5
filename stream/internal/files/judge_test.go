package files

import (
	"fmt"
	"strings"
	"testing"
)

// rowsOf repeats a row with the numbers from 1 to n, and each with its successor.
func rowsOf(n int, format string) string {
	var text strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

func joined(n int, format string) string { return strings.TrimSuffix(rowsOf(n, format+"; "), "; ") }

var judgedExamples = []example{
	// Names propose several pairs.
	{text: "Source,Destination,Source Label,Target Label\na,b,x,y\nc,b,x,y\n", notice: "edges run from",
		events: `a>b{Source Label="x" Target Label="y"}; c>b{Source Label="x" Target Label="y"}`},
	{text: "src_port,dst_port,src_ip,dst_ip\n80,443,p,q\n443,80,q,r\n", events: "p>q{src_port=80 dst_port=443}; q>r{src_port=443 dst_port=80}", notice: `"src_ip"`},
	{text: "src_zone,dst_zone,src_host,dst_host\nx,x,p,q\nx,y,q,r\ny,z,r,s\nx,x,t,p\nx,z,t,s\n", notice: `"src_host"`,
		events: `p>q{src_zone="x" dst_zone="x"}; q>r{src_zone="x" dst_zone="y"}; r>s{src_zone="y" dst_zone="z"}; t>p{src_zone="x" dst_zone="x"}; t>s{src_zone="x" dst_zone="z"}`},
	{text: "src_user,dst_user,src_host,dst_host\na,b,p,q\na,c,q,r\nb,c,p,s\nd,b,r,p\n", fault: "--columns src=src_user,dst=dst_user or --columns src=src_host,dst=dst_host"},
	{text: "src_user,dst_user,src_host,dst_host\na,b,p,q\n", settings: "files: {columns: [src=src_host, dst=dst_host, -=src_user]}", events: `p>q{dst_user="b"}`},
	{text: "a,b\n1,2\n", settings: "files: {columns: [src=x, dst=y]}", fault: "no table has the columns"},
	{text: "#ID\tGene A\tGene B\tSymbol A\tSymbol B\n9\t1\t2\tp\tq\n8\t2\t3\tq\tr\n", notice: `"Gene A"`,
		events: `1>2{Symbol A="p" Symbol B="q"}; 2>3{Symbol A="q" Symbol B="r"}`},
	{text: "id,from,to\na,2020-01-01,2021-01-01\n", events: `(a from="2020-01-01" to="2021-01-01")`},
	{text: "id,player1,player2\n1,a,b\n2,b,c\n", events: "a>b; b>c", notice: `"player1"`},
	{text: "id,given,family\n1,Lee,Ho\n2,Ana,Lee\n3,Bo,Wu\n", events: `(1 given="Lee" family="Ho"); (2 given="Ana" family="Lee"); (3 given="Bo" family="Wu")`},
	{text: "game_id,home,away\n1,a,b\n2,b,c\n3,c,a\n", events: "a>b{game_id=1}; b>c{game_id=2}; c>a{game_id=3}", warn: "--columns src=home,dst=away"},
	{text: "id,lang1,lang2\n1,en,de\n2,de,fr\n\f1 2\n", events: `(1 lang1="en" lang2="de"); (2 lang1="de" lang2="fr"); 1>2`},

	// Only the rows tell.
	{text: "t,i,j\n20,1,2\n20,2,3\n40,1,3\n", events: "1>2@20000; 2>3@20000; 1>3@40000", notice: `"i"`},
	{text: "day,who,whom\n1,1,2\n2,2,3\n", events: "1>2{day=1}; 2>3{day=2}", notice: `"who"`},
	{text: "20 1 2\n20 2 3\n40 1 3\n", events: "1>2@20000; 2>3@20000; 1>3@40000", warn: "--columns=time,src,dst"},
	{text: "1970-01-02,a,b\n1970-01-03,b,c\n", events: "a>b@86400000; b>c@172800000", notice: "--columns=time,src,dst"},
	{text: "1 2 1\n1 3 2\n2 3 3\n", events: "1>2*1; 1>3*2; 2>3*3", notice: "--third"},
	{text: "+ a b\n+ b c\n- a b\n", events: "a>b; b>c; -a>b", notice: "--columns=op,src,dst"},
	{text: "a\tpp\tb\nb\tpd\tc\n", events: "a>b:pp; b>c:pd", notice: "--columns=src,label,dst"},
	{text: "ana likes tea\nbo likes jam\ncy likes figs\n", events: "ana>tea:likes; bo>jam:likes; cy>figs:likes", warn: "--columns=src,label,dst"},
	{text: "6,2,4,1289241911\n6,5,2,1289241941\n", events: "6>2*4@1289241911000; 6>5*2@1289241941000", notice: "fourth column"},
	{text: "1\t2\tre\t#a\t#b\n2\t3\tre\t#a\n3\t4\tre\t#c\n", events: "1>2; 2>3; 3>4", warn: "extra columns"},
	{text: "1 2 3 4\n2 3 4 5\n3 4 5 1\n", events: "1>2*3; 2>3*4; 3>4*5", warn: "--input-format adjlist"},
	{text: "who,age,city\nana,34,Oslo\nana,35,Rome\n", events: `ana>34{city="Oslo"}; ana>35{city="Rome"}`, warn: "--columns src=who,dst=age"},
	{text: "\"\",\"V1\",\"V2\"\n\"1\",\"a\",\"b\"\n\"2\",\"c\",\"d\"\n", events: "a>b; c>d", notice: `"V1"`},
	{text: "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"c\" \"d\"\n", events: "a>b; c>d"},
	{text: ",0,1\n0,5,6\n1,6,7\n2,7,8\n", events: "5>6; 6>7; 7>8", notice: "edges run from"},
	{text: "employee,manager\nana,bo\nbo,\n", events: "ana>bo; (bo)", notice: "edges run from"},
	{text: "regulator,regulated\n" + rowsOf(10, "g%d,g%d\n"), events: joined(10, "g%d>g%d"), notice: "edges run from"},
	{text: "SUID,interaction,name\n7,pp,a b (pp) c\n\fSUID,name\n1,c\n", events: "a b>c:pp; (c SUID=1)"},
	{text: "_id,_labels,name,_start,_end,_type,name\n0,:Person:Actor,Ana,,,,\n,,,0,1,KNOWS,x\n", events: `(0:Person name="Ana"); 0>1:KNOWS{name="x"}`, notice: "keeps the first"},

	{text: "h,r,t\n1,0,2\n2,1,3\n", events: "1>2:0; 2>3:1", notice: `"h"`},
	{text: "entity1,rel,entity2\na,r,b\nb,r,c\n", events: "a>b:r; b>c:r", notice: `"entity1"`},
	{text: rowsOf(10, "%[1]d,n%[1]d,n%d\n"), events: joined(10, "n%[1]d>n%d"), warn: "--columns=-,src,dst"},
	{text: rowsOf(5, "%d n%d\n"), events: joined(5, "%d>n%d"), warn: "header such as id,name"},
	{text: rowsOf(5, "0.%d 1.%d\n"), events: joined(5, "0.%d>1.%d"), warn: "measurements"},

	{text: "geneA geneB\ngeneC geneD\n", events: "geneA>geneB; geneC>geneD"},
	{text: "10.0.0.1,10.0.0.2\n8.8.8.8,9.9.9.9\n", events: "10.0.0.1>10.0.0.2; 8.8.8.8>9.9.9.9"},
	{text: "   source target\n0 a b\n1 b c\n", events: "a>b; b>c"},
	{text: "# id source target\n\n7 a b\n", events: "a>b"},
	{text: "a b c\nb c a\n", events: "a>b; b>c", warn: "--input-format adjlist"},
	{text: "3 2\na b\nb c\n", events: "a>b; b>c", notice: "count of nodes"},
	{text: "Edge(src=a, dst=b)\nEdge(src=b, dst=c)\n", fault: "the text of an object"},

	// Operations.
	{text: "src,dst,deleted\na,b,false\na,b,true\n", events: "a>b; -a>b", notice: "takes its edge away"},
	{text: "source,target,action\na,b,add\na,b,remove\n", events: "a>b; -a>b", notice: "read as the operation"},
	{text: "a b follow\nb c follow\na b unfollow\n", events: "a>b; b>c; -a>b", notice: "read as the operation"},
	{text: "source,target,sign\na,b,+\nb,c,-\n", events: `a>b{sign="+"}; b>c{sign="-"}`},
	{text: "source,target,action\na,b,like\na,c,like\na,b,delete\n", events: `a>b{action="like"}; a>c{action="like"}; a>b{action="delete"}`, warn: "--columns op=action"},
	{text: "source,target,action\na,b,like\na,b,delete\n", settings: "files: {columns: [op=action]}", events: "a>b; -a>b"},

	// Trees.
	{text: "id,parent_id,kind_id\n1,0,7\n2,1.0,7\n", events: "(1 parent_id=0 kind_id=7); (2 parent_id=1 kind_id=7); 2>1", notice: "edges run from each node"},
	{text: "emp_no,name,reports_to\n1,Ana,NULL\n2,Bo,1\n", events: `(1 name="Ana"); (2 name="Bo" reports_to=1); 2>1`, notice: "edges run from each node"},
	{text: "name,parent\nEve,\nCain,Eve\n", events: "(Eve); Cain>Eve", notice: "edges run from"},
	{text: "id,mother,father\na,,\nb,,\nc,a,b\n", events: `(a); (b); (c mother="a" father="b"); c>a:mother; c>b:father`, notice: "edges run from each node"},
	{text: "id,parent\na,\nb,a\n\fa b\n", events: `(a); (b parent="a"); a>b`},
	{text: "child,parent\na,\nb,a\nc,a\n", events: "(a); a>b; a>c", notice: "edges run from"},

	{text: "user,friends\na,b;c\nb,c\nc,\n", events: `(a friends="b;c"); a>b; a>c; (b friends="c"); b>c; (c)`, notice: "edges run from each node"},
	{text: "code,title,parent_code\nA,x,\nB,y,A\n", events: `(A title="x"); (B title="y" parent_code="A"); B>A`, notice: "edges run from each node"},
	{text: "id,friends\n1,2\n2,1\n", events: "(1 friends=2); (2 friends=1)"},

	// Nulls, comments and counts.
	{text: "src\tdst\na\tb\nc\t\\N\n", events: "a>b; (c)", warn: "--null-ids"},
	{text: "1,2\n3,NA\n", events: "1>2; (3)", warn: "--null-ids"},
	{text: "1,2\n3,NULL\n", settings: "files: {null_ids: keep}", events: "1>2; 3>NULL"},
	{text: "1,2\n3,\n", settings: "files: {null_ids: skip}", events: "1>2; (3)"},
	{text: "src,dst\nZA,NA\nZA,BW\n", events: "ZA>NA; ZA>BW"},
	{text: "src,dst\nsome,None\nNone,all\n", events: "some>None; None>all"},
	{text: "src,dst,weight\na,b,NA\n", events: "a>b", notice: "none given"},
	{text: "ana\t#rain\n#rain\tbo\n", events: "ana>#rain; #rain>bo"},
	{text: "a b\n#x a\n", settings: "files: {comments: no}", events: "a>b; #x>a"},
	{text: "a,b\n#x,a\nb,a\n", events: "a>b; #x>a; b>a", warn: "--comments yes"},
	{text: "a,b\n#x,a\n", settings: "files: {comments: yes}", events: "a>b"},
	{text: "#source target\na b\n", events: "a>b"},
	{text: "5 4\n0 1\n1 2\n2 3\n3 4\n", events: "5>4; 0>1; 1>2; 2>3; 3>4", warn: "--skip 1"},
	{text: "11 10\n" + rowsOf(10, "%d %d\n"), events: joined(10, "%d>%d"), notice: "count of nodes"},
	{text: "11 9\n" + rowsOf(10, "%d %d\n"), events: "11>9; " + joined(10, "%d>%d")},
	{text: "3001 3000\n" + rowsOf(3000, "%d %d\n"), events: joined(3000, "%d>%d"), notice: "count of nodes"},
	{text: "4\n3\n" + rowsOf(3, "%d %d\n"), events: "1>2; 2>3; 3>4", notice: "count of nodes"},

	// Times, and edges' attributes and ids.
	{text: "src,dst,time\na,b,1/13/1970 1:00:00 PM\n", events: "a>b@1083600000"},
	{text: "src,dst,time\na,b,1971\n", events: "a>b@31536000000", notice: "read as years"},
	{text: "Source,Target,timeset\na,b,\"<[1, 2]>\"\n", events: `a>b{timeset="<[1, 2]>"}`, warn: "--columns=-=timeset"},
	{text: "src dst note\na b \"x, y\"\nb c \"y, z\"\n", events: `a>b{note="x, y"}; b>c{note="y, z"}`},
	{text: "~id,~from,~to,dist:int\n9,1,2,809\n9,1,3,far\n", events: "1>2{dist=809}; 1>3", warn: `lack their attribute "dist"`},
	{text: "no,src,dst\n7,a,b\n", settings: "files: {columns: [edge=no]}", events: "7=a>b"},
	{text: "no,x,y,km\n7,a,b,2\n", settings: "mapping: {src: x, dst: y, edge: '=t{no}', attrs: {far: km}}", events: "t7=a>b{far=2}"},
	{text: "id," + rowsOf(16384, "column_with_a_long_name_%d_%d,") + "\n1\n", fault: "more than 16384 fields"},
}

func TestTablesAreJudgedByTheirRows(t *testing.T) { run(t, judgedExamples) }

// Each doubt is followed by the same input with the advice taken.
var reviewExamples = []example{
	{text: "id,new_id\n71,0\n72,1\n\ffrom,to\n0,1\n", events: "(71 new_id=0); (72 new_id=1); 0>1", warn: "--columns id=new_id"},
	{text: "id,new_id\n71,0\n72,1\n\ffrom,to\n0,1\n", settings: "files: {columns: [id=new_id]}", events: "(0 id=71); (1 id=72); 0>1"},
	{text: "0 1\n\fid\na\n", events: "0>1; (a)", warn: "none of its nodes is an end of any edge"},
	{text: rowsOf(6000, "%d %d\n") + "\fid\n6001\n", events: joined(6000, "%d>%d") + "; (6001)"},
	{text: "id,age\na,1\n", events: "(a age=1)", warn: "nodes and no edges"},
	{text: "source,target\n1,2.0\n2,3.0\n", events: "1>2.0; 2>3.0", warn: "--numeric-ids"},
	{text: "source,target\n1,2.0\n2,1e+05\n", settings: "files: {numeric_ids: true}", events: "1>2; 2>100000"},
	{text: "source,target\n1.0,1.1\n1.1,2\n", events: "1.0>1.1; 1.1>2"},
	{text: "userId,movieId\n1,1\n1,2\n", events: "1>1; 1>2", warn: "--id-spaces"},
	{text: "userId,movieId\n1,1\n\fmovieId,title\n1,Up\n", settings: "files: {id_spaces: true}", events: `user:1>movie:1; (movie:1 title="Up")`, notice: "edges run from"},
	{text: "user_id,friend_id\n1,2\n2,1\n", events: "1>2; 2>1", notice: "edges run from"},
	{text: `{"src":"a","dst":"b","time":1971}`, events: "a>b@1971000", warn: "--time-format YYYY"},
	{text: `{"src":"a","dst":"b","time":1971}`, settings: "files: {time_format: YYYY}", events: "a>b@31536000000"},
}

func TestTheResultIsReviewed(t *testing.T) { run(t, reviewExamples) }
