#include "io/encoding/catalog.h"

/* Mappings that iconv lacks, or has otherwise than Tcl. */
/* clang-format off */
static const Amendment cp165[] = {
    {0x9b, "\ufef9\ufefa"}, {0x9f, "\ufe73"}, {0xa6, "\ufe87\ufe88"}, {0xff, "\u00a0"}, {0}};
static const Amendment cp864[] = {{0x9f, "\ufe73"}, {0xa7, "€"}, {0}};
static const Amendment dingbats[] = {
    {0x21, "✁✂✃✄☎✆✇✈✉☛☞✌✍✎✏✐✑✒✓✔✕✖✗✘✙✚✛✜✝✞✟✠"}, {0x41, "✡✢✣✤✥✦✧★✩✪✫✬✭✮✯✰✱✲✳✴✵✶✷✸✹✺✻✼✽✾✿❀"},
    {0x61, "❁❂❃❄❅❆❇❈❉❊❋●❍■❏❐❑❒▲▼◆❖◗❘❙❚❛❜❝❞"}, {0xa1, "❡❢❣❤❥❦❧♣♦♥♠①②③④⑤⑥⑦⑧⑨⑩❶❷❸❹❺❻❼❽❾❿➀"},
    {0xc1, "➁➂➃➄➅➆➇➈➉➊➋➌➍➎➏➐➑➒➓➔→↔↕➘➙➚➛➜➝➞➟➠"}, {0xe1, "➡➢➣➤➥➦➧➨➩➪➫➬➭➮➯"},
    {0xf1, "➱➲➳➴➵➶➷➸➹➺➻➼➽➾"}, {0}};
static const Amendment ebcdic[] = {
    {0x04, "\302\205"}, {0x08, "\302\207"},
    {0x14, "\302\217\012\010\302\227\030\031\302\234\302\235"}, {0x25, "\302\222"}, {0x4a, "`"},
    {0x5f, "\302\237"}, {0x6a, "^"}, {0x79, "¨"}, {0xa1, "¯"}, {0xb0, "¢"}, {0xba, "¬[\\]´×ù"},
    {0xd0, "¦"}, {0xdd, "ÛúÿÙ"}, {0xfb, "{Ü}Ú~"}, {0}};
static const Amendment euc_cn[] = {{0xa1ac, "∥"}, {0}};
static const Amendment gb2312_raw[] = {{0x212c, "∥"}, {0}};
static const Amendment gb1988[] = {
    {0xa1, "｡｢｣､･ｦｧｨｩｪｫｬｭｮｯｰｱｲｳｴｵｶｷｸｹｺｻｼｽｾｿﾀ"}, {0xc1, "ﾁﾂﾃﾄﾅﾆﾇﾈﾉﾊﾋﾌﾍﾎﾏﾐﾑﾒﾓﾔﾕﾖﾗﾘﾙﾚﾛﾜﾝﾞﾟ"}, {0}};
static const Amendment jis0201[] = {{0x5c, "\\"}, {0}};
static const Amendment jis0212[] = {{0x2237, "~"}, {0}};
static const Amendment mac_croatian[] = {
    {0xa9, "Š"}, {0xae, "Ž"}, {0xb4, "∆"}, {0xb9, "š"}, {0xbe, "ž"}, {0xc6, "Ć«Č"}, {0xd0, "Đ"},
    {0xd8, "\uf8ff©"}, {0xde, "Æ»–"}, {0xe6, "ćÁč"}, {0xf0, "đ"}, {0xf9, "πË˚¸Êæ"}, {0}};
static const Amendment mac_cyrillic[] = {{0xff, "€"}, {0}};
static const Amendment mac_dingbats[] = {
    {0x21, "✁✂✃✄☎✆✇✈✉☛☞✌✍✎✏✐✑✒✓✔✕✖✗✘✙✚✛✜✝✞✟✠"}, {0x41, "✡✢✣✤✥✦✧★✩✪✫✬✭✮✯✰✱✲✳✴✵✶✷✸✹✺✻✼✽✾✿❀"},
    {0x61, "❁❂❃❄❅❆❇❈❉❊❋●❍■❏❐❑❒▲▼◆❖◗❘❙❚❛❜❝❞\177\uf8d7"},
    {0x81, "\uf8d8\uf8d9\uf8da\uf8db\uf8dc\uf8dd\uf8de\uf8df\uf8e0\uf8e1"},
    {0x8b, "\uf8e2\uf8e3\uf8e4"}, {0xa1, "❡❢❣❤❥❦❧♣♦♥♠①②③④⑤⑥⑦⑧⑨⑩❶❷❸❹❺❻❼❽❾❿➀"},
    {0xc1, "➁➂➃➄➅➆➇➈➉➊➋➌➍➎➏➐➑➒➓➔→↔↕➘➙➚➛➜➝➞➟➠"}, {0xe1, "➡➢➣➤➥➦➧➨➩➪➫➬➭➮➯"},
    {0xf1, "➱➲➳➴➵➶➷➸➹➺➻➼➽➾"}, {0}};
static const Amendment mac_greek[] = {
    {0x81, "¹²É³ÖÜ΅"}, {0x8b, "΄¨"}, {0x92, "£™îï•½‰ôö¦\u00ad"}, {0xa1, "ΓΔΘΛΞΠ"},
    {0xaa, "ΣΪ§≠°·Α"}, {0xb5, "ΒΕΖΗΙΚΜΦΫΨΩάΝ¬ΟΡ≈Τ"}, {0xcb, "ΥΧΆΈœ–―"},
    {0xd7, "ΉΊΌΎέήίόΏύαβψδεφγηιξκλμνοπώρστθω"}, {0xf7, "ςχυζϊϋΐΰ\uf8a0"}, {0}};
static const Amendment mac_iceland[] = {
    {0xa0, "Ý"}, {0xc6, "∆"}, {0xdc, "ÐðÞþý"}, {0xf0, "\uf8ff"}, {0}};
static const Amendment mac_japan[] = {
    {0x5c, "\\"}, {0x7e, "~"}, {0x85, "\ufffd\ufffd\ufffd"}, {0xa0, "\u00a0"}, {0xfd, "©™…"},
    {0x8150, "‾"}, {0x815c, "—"}, {0x8163, "⋯"}, {0x8540, "①②③④⑤⑥⑦⑧⑨⑩⑪⑫⑬⑭⑮⑯⑰⑱⑲⑳"},
    {0x855e, "⑴⑵⑶⑷⑸⑹⑺⑻⑼⑽⑾⑿⒀⒁⒂⒃⒄⒅⒆⒇"}, {0x857c, "❶❷❸"}, {0x8580, "❹❺❻❼❽❾"},
    {0x8591, "\uf8a1⒈⒉⒊⒋⒌⒍⒎⒏⒐"}, {0x859f, "ⅠⅡⅢⅣⅤⅥⅦⅧⅨⅩⅪⅫ\uf8a2\uf8a3\uf8a4"},
    {0x85b3, "ⅰⅱⅲⅳⅴⅵⅶⅷⅸⅹⅺⅻ\uf8a5\uf8a6\uf8a7"}, {0x85db, "⒜⒝⒞⒟⒠⒡⒢⒣⒤⒥⒦⒧⒨⒩⒪⒫⒬⒭⒮⒯⒰⒱⒲⒳⒴⒵"},
    {0x8640, "㎜㎟㎝㎠㎤\uf8a8㎡㎥㎞㎢㎎\uf8a9㎏㏄㎖㎗\uf8aa㎘㎳㎲㎱㎰℉㏔㏋㎐㎅㎆㎇\uf8ab"},
    {0x869b, "№㏍℡\uf8ac♤♧♡♢♠♣♥♦"}, {0x86b3, "〠☎〄"},
    {0x86c7, "☞☜☝☟⇆⇄⇅\uf8ad⇨⇦⇧⇩\uf8ae\uf8af\uf8b0\uf8b1"},
    {0x8740, "㈰㈪㈫㈬㈭㈮㈯㉀㈷㉂㉃㈹㈺㈱㈾㈴㈲㈻㈶㈳㈵㈼㈽㈿㈸"},
    {0x8791, "大小㊤㊥㊦㊧㊨㊩㊖㊝㊘㊞控㊙㍉㌢㍍㌔㌖㌅㌳㍎㌃㌶㌘㌕㌧㍑㍊㌹㍗㌍"},
    {0x87b1, "㍂㌣㌦㌻㌫"}, {0x87bd, "㌀㌞㌪㌱㍇"}, {0x87e5, "㍾㍽㍼㍻"},
    {0x87fa, "㍿\uf8b2\uf8b3"}, {0x8840, "∮∟⊿"}, {0x8854, "〝\uf8b4"}, {0x8868, "ゔ"},
    {0x886a, "ヷヸヹヺ"}, {0xeb41, "\uf8b5\uf8b6"}, {0xeb50, "\uf8b7︳"},
    {0xeb5b, "\uf8b8︱\uf8b9"}, {0xeb60, "\uf8ba\uf8bb\uf8bc\uf8bd︰"},
    {0xeb69, "︵︶︹︺\uf8be\uf8bf︷︸︿﹀︽︾﹁﹂﹃﹄︻︼"}, {0xeb81, "\uf8c0"},
    {0xec9f, "\uf8c1"}, {0xeca1, "\uf8c2"}, {0xeca3, "\uf8c3"}, {0xeca5, "\uf8c4"},
    {0xeca7, "\uf8c5"}, {0xecc1, "\uf8c6"}, {0xece1, "\uf8c7"}, {0xece3, "\uf8c8"},
    {0xece5, "\uf8c9"}, {0xecec, "\uf8ca"}, {0xed40, "\uf8cb"}, {0xed42, "\uf8cc"},
    {0xed44, "\uf8cd"}, {0xed46, "\uf8ce"}, {0xed48, "\uf8cf"}, {0xed62, "\uf8d0"},
    {0xed83, "\uf8d1"}, {0xed85, "\uf8d2"}, {0xed87, "\uf8d3"}, {0xed8e, "\uf8d4"},
    {0xed95, "\uf8d5\uf8d6"}, {0}};
static const Amendment mac_roman[] = {{0xc6, "∆"}, {0xf0, "\uf8ff"}, {0}};
static const Amendment mac_romania[] = {
    {0xae, "ĂŞ"}, {0xbd, "Ωăş"}, {0xc6, "∆"}, {0xdb, "¤‹›Ţţ"}, {0xf0, "\uf8ff"}, {0}};
static const Amendment mac_thai[] = {
    {0x80, "«»…\uf88c\uf88f\uf892\uf895\uf898\uf88b\uf88e\uf891\uf894\uf897“"},
    {0x8e, "”\uf899\ufffd•\uf884\uf889\uf885\uf886\uf887\uf888\uf88a\uf88d"},
    {0x9a, "\uf890\uf893\uf896‘’\ufffd\u00a0"}, {0xdb, "\ufeff\u200b–—"}, {0xee, "™"},
    {0xfa, "®©"}, {0}};
static const Amendment mac_turkish[] = {
    {0xc6, "∆"}, {0xda, "ĞğİıŞş"}, {0xf0, "\uf8ff"}, {0xf5, "\uf8a0"}, {0}};
static const Amendment shiftjis[] = {{0x5c, "\\"}, {0x7e, "~"}, {0}};
static const Amendment symbol[] = {
    {0x22, "∀#∃%&∍()∗+,−"}, {0x40, "≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥"},
    {0x60, "\uf8e5αβχδεφγηιϕκλμνοπθρστυϖωξψζ"}, {0x7e, "∼"},
    {0xa1, "ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…\uf8e6\uf8e7↵ℵ"},
    {0xc1, "ℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓⋄"},
    {0xe1, "〈\uf8e8\uf8e9\uf8ea∑\uf8eb\uf8ec\uf8ed\uf8ee\uf8ef\uf8f0\uf8f1"},
    {0xed, "\uf8f2\uf8f3\uf8f4\uf8ff〉∫⌠\uf8f5⌡\uf8f6\uf8f7\uf8f8\uf8f9\uf8fa"},
    {0xfb, "\uf8fb\uf8fc\uf8fd\uf8fe"}, {0}};
/* clang-format on */

const Charset encoding_catalog[] = {
    /* These two are native, and tables only as parts of the escape encodings. */
    {"ascii", .source = "ASCII"},
    {"iso8859-1", .source = "ISO-8859-1"},
    {"iso8859-2", .source = "ISO-8859-2"},
    {"iso8859-3", .source = "ISO-8859-3"},
    {"iso8859-4", .source = "ISO-8859-4"},
    {"iso8859-5", .source = "ISO-8859-5"},
    {"iso8859-6", .source = "ISO-8859-6"},
    {"iso8859-7", .source = "ISO-8859-7"},
    {"iso8859-8", .source = "ISO-8859-8"},
    {"iso8859-9", .source = "ISO-8859-9"},
    {"iso8859-10", .source = "ISO-8859-10"},
    {"iso8859-11", .source = "ISO-8859-11"},
    {"iso8859-13", .source = "ISO-8859-13"},
    {"iso8859-14", .source = "ISO-8859-14"},
    {"iso8859-15", .source = "ISO-8859-15"},
    {"iso8859-16", .source = "ISO-8859-16"},
    {"cp165", .source = "CP864", .amendments = cp165, .availability = AVAILABLE_LATELY},
    {"cp437", .source = "CP437"},
    {"cp737", .source = "CP737"},
    {"cp775", .source = "CP775"},
    {"cp850", .source = "CP850"},
    {"cp852", .source = "CP852"},
    {"cp855", .source = "CP855"},
    {"cp857", .source = "CP857"},
    {"cp860", .source = "CP860"},
    {"cp861", .source = "CP861"},
    {"cp862", .source = "CP862"},
    {"cp863", .source = "CP863"},
    {"cp864", .source = "CP864", .availability = AVAILABLE_FORMERLY},
    {"cp864", .source = "CP864", .amendments = cp864, .availability = AVAILABLE_LATELY},
    {"cp865", .source = "CP865"},
    {"cp866", .source = "CP866"},
    {"cp869", .source = "CP869"},
    {"cp874", .source = "CP874"},
    {"cp1250", .source = "CP1250"},
    {"cp1251", .source = "CP1251"},
    {"cp1252", .source = "CP1252"},
    {"cp1253", .source = "CP1253"},
    {"cp1254", .source = "CP1254"},
    {"cp1255", .source = "CP1255"},
    {"cp1256", .source = "CP1256"},
    {"cp1257", .source = "CP1257"},
    {"cp1258", .source = "CP1258"},
    {"ebcdic", .source = "IBM037", .amendments = ebcdic, .fallback = 0x6f},
    {"gb1988", .source = "GB_1988-80", .amendments = gb1988},
    {"jis0201", .source = "SHIFT_JIS", .amendments = jis0201},
    {"macCentEuro", .source = "MAC-CENTRALEUROPE"},
    {"macCroatian", .source = "MACINTOSH", .amendments = mac_croatian},
    {"macCyrillic", .source = "MAC-CYRILLIC", .amendments = mac_cyrillic},
    {"macGreek", .source = "MACINTOSH", .amendments = mac_greek},
    {"macIceland", .source = "MACINTOSH", .amendments = mac_iceland},
    {"macRoman", .source = "MACINTOSH", .amendments = mac_roman},
    {"macRomania", .source = "MACINTOSH", .amendments = mac_romania},
    {"macThai", .source = "TIS-620", .amendments = mac_thai},
    {"macTurkish", .source = "MACINTOSH", .amendments = mac_turkish},
    {"macUkraine", .source = "MAC-UK"},
    {"symbol", .source = "ASCII", .amendments = symbol, .is_symbol_font = true},
    {"dingbats", .source = "ASCII", .amendments = dingbats, .is_symbol_font = true},
    {"macDingbats", .source = "ASCII", .amendments = mac_dingbats, .is_symbol_font = true},
    {"koi8-r", .source = "KOI8-R"},
    {"koi8-ru", .source = "KOI8-RU", .availability = AVAILABLE_LATELY},
    {"koi8-t", .source = "KOI8-T", .availability = AVAILABLE_LATELY},
    {"koi8-u", .source = "KOI8-U"},
    {"tis-620", .source = "TIS-620"},
    {"big5", .source = "BIG5", .width = WIDTH_MIXED},
    {"cp932", .source = "CP932", .has_twins = true, .width = WIDTH_MIXED},
    {"cp936", .source = "CP936", .width = WIDTH_MIXED},
    {"cp949", .source = "CP949", .width = WIDTH_MIXED},
    {"cp950", .source = "CP950", .width = WIDTH_MIXED},
    {"euc-cn", .source = "EUC-CN", .amendments = euc_cn, .width = WIDTH_MIXED},
    {"gb2312", .source = "EUC-CN", .amendments = euc_cn, .width = WIDTH_MIXED},
    {"euc-jp", .source = "EUC-JP", .has_twins = true, .width = WIDTH_MIXED},
    {"euc-kr", .source = "EUC-KR", .width = WIDTH_MIXED},
    {"shiftjis", .source = "SHIFT_JIS", .has_twins = true, .amendments = shiftjis,
     .width = WIDTH_MIXED},
    {"macJapan", .source = "SHIFT_JIS", .amendments = mac_japan, .width = WIDTH_MIXED},
    {"jis0208", .source = "EUC-JP", .has_twins = true, .width = WIDTH_DOUBLE, .fallback = 0x2129},
    {"jis0212", .source = "EUC-JP", .amendments = jis0212, .width = WIDTH_DOUBLE,
     .fallback = 0x2244, .prefix = "\x8f"},
    {"gb2312-raw", .source = "EUC-CN", .amendments = gb2312_raw, .width = WIDTH_DOUBLE,
     .fallback = 0x233f},
    {"gb12345", .source = "EUC-CN", .amendments = encoding_gb12345, .width = WIDTH_DOUBLE,
     .fallback = 0x233f},
    {"ksc5601", .source = "EUC-KR", .width = WIDTH_DOUBLE, .fallback = 0x233f},
    {"cns11643", .source = "EUC-TW", .width = WIDTH_DOUBLE, .fallback = 0x2134,
     .prefix = "\x8e\xa3"},
    {"iso2022", .escapes =
                    "iso8859-1 \x1b(B jis0201 \x1b(J gb1988 \x1b(T jis0208 \x1b$B jis0208 \x1b$@ "
                    "jis0212 \x1b$(D gb2312-raw \x1b$A ksc5601 \x1b$(C"},
    {"iso2022-jp", .escapes = "ascii \x1b(B jis0201 \x1b(J jis0208 \x1b$B jis0208 \x1b$@ "
                              "jis0212 \x1b$(D gb2312-raw \x1b$A ksc5601 \x1b$(C"},
    {"iso2022-kr", .escapes = "init \x1b$)C iso8859-1 \\x0f ksc5601 \\x0e"},
    {0},
};
