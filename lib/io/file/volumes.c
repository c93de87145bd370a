#include "io/file/volumes.h"

#include "language/language.h"
#include "shared/filesystems.h"
#include "thread/callouts.h"
#include "value/list.h"

#define ZIP_VOLUME TEXT("//zipfs:/")

typedef struct Inquiry {
    Tcl_FSListVolumesProc *proc;
    Tcl_Obj *answer;
} Inquiry;

static void inquire(ClientData data)
{
    Inquiry *inquiry = data;
    inquiry->answer = inquiry->proc();
}

static void add_volumes(Tcl_Obj *all, Tcl_FSListVolumesProc *proc, bool has_zip)
{
    Inquiry inquiry = {proc, NULL};
    callout_plain(inquire, &inquiry);
    const List *own = inquiry.answer ? list_get(NULL, inquiry.answer) : NULL;
    for (size_t i = 0; own && i < own->count; i++)
        if (!has_zip || !text_equal(obj_text(own->items[i]), ZIP_VOLUME))
            list_append(all, own->items[i]);
    obj_assign(&inquiry.answer, NULL);
}

Tcl_Obj *volumes_list(void)
{
    Tcl_Obj *all = list_new(0, NULL);
    bool has_zip = language_follows(RULE_ZIP_VOLUME);
    Filesystems list;
    filesystems_list(&list);
    for (size_t i = 0; i < list.count; i++)
        if (list.items[i].table->listVolumesProc)
            add_volumes(all, list.items[i].table->listVolumesProc, has_zip);
    if (has_zip)
        list_append(all, obj_new_text(ZIP_VOLUME));
    return all;
}

static size_t length_at_start(Text path, Text volume)
{
    return path.length >= volume.length && memcmp(path.bytes, volume.bytes, volume.length) == 0
               ? volume.length
               : 0;
}

size_t volumes_match(Text path)
{
    if (!filesystems_exist())
        return language_follows(RULE_ZIP_VOLUME) ? length_at_start(path, ZIP_VOLUME) : 0;
    Tcl_Obj *all = volumes_list();
    size_t length = 0;
    for (size_t i = 0; i < list_of(all)->count && length == 0; i++)
        length = length_at_start(path, obj_text(list_of(all)->items[i]));
    obj_free(all);
    return length;
}
